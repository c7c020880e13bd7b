#include "../../core/bulk_load.h"
