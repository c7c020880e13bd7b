#include "../../core/epoch.h"
