#include "../../uc/draft.h"
