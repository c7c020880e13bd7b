#include "../../core/side.h"
