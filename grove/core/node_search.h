#include "../../core/node_search.h"
