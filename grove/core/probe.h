#include "../../core/probe.h"
