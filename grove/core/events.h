#include "../../core/events.h"
