#include "../../../trees/abtree/options.h"
