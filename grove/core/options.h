#include "../../core/options.h"
