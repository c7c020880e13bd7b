#include "../../uc/wait_free_bplus_tree.h"
