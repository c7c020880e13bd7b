#include "../../core/queries.h"
