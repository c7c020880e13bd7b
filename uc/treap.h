/// @file
/// The public header of Treap, which is defined with the other sequential structures.

#pragma once

#include "sequential/treap.h"  // IWYU pragma: export
