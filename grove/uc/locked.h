#include "../../uc/locked.h"
