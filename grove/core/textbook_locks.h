#include "../../core/textbook_locks.h"
