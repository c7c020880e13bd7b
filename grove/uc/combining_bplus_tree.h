#include "../../uc/combining_bplus_tree.h"
