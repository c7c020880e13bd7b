#include "../../core/walk.h"
