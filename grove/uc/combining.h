#include "../../uc/combining.h"
