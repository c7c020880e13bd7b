#include "../../uc/left_right.h"
