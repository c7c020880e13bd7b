#include "../../core/llx_scx.h"
