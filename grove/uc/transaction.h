#include "../../uc/transaction.h"
