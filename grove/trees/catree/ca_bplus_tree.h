#include "../../../trees/catree/ca_bplus_tree.h"
