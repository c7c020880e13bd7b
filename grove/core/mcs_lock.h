#include "../../core/mcs_lock.h"
