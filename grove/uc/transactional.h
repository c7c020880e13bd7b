#include "../../uc/transactional.h"
