#include "../../../trees/llx/lock_free_abtree.h"
