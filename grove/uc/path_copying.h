#include "../../uc/path_copying.h"
