#include "../../../trees/abtree/elim_abtree.h"
