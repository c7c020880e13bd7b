#include "../../uc/left_right_bplus_tree.h"
