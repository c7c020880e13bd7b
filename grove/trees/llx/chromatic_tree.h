#include "../../../trees/llx/chromatic_tree.h"
