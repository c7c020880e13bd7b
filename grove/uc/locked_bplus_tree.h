#include "../../uc/locked_bplus_tree.h"
