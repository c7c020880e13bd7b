#include "../../core/sweep.h"
