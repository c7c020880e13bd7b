#include "../../../trees/catree/ca_tree.h"
