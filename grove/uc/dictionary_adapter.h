#include "../../uc/dictionary_adapter.h"
