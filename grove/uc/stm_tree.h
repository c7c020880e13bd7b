#include "../../uc/stm_tree.h"
