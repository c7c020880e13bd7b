#include "../../core/distributed_rw_lock.h"
