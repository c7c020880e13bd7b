#include "../../uc/locked_map.h"
