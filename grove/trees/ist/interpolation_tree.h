#include "../../../trees/ist/interpolation_tree.h"
