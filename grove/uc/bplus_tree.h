#include "../../uc/bplus_tree.h"
