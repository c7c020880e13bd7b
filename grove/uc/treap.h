#include "../../uc/treap.h"
