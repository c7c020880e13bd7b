#include "../../core/thread_index.h"
