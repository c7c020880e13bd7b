#include "../../core/navigation.h"
