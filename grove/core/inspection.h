#include "../../core/inspection.h"
