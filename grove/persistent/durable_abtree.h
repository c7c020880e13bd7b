#include "../../persistent/durable_abtree.h"
