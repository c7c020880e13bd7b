#include "../../uc/avl_tree.h"
