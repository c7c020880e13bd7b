#include "../../../trees/llx/relaxed_avl_tree.h"
