#include "../../core/dictionary.h"
