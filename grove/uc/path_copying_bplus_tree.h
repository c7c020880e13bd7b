#include "../../uc/path_copying_bplus_tree.h"
