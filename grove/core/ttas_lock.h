#include "../../core/ttas_lock.h"
