#include "../../uc/path_copying_treap.h"
