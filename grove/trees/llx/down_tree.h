#include "../../../trees/llx/down_tree.h"
