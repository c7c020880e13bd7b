#include "../../uc/wait_free.h"
