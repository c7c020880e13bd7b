#include "../../core/seq_lock.h"
