#include "../../core/rw_lock.h"
