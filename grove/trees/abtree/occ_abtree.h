#include "../../../trees/abtree/occ_abtree.h"
