/// @file
/// The public header of AvlTree, which is defined with the other sequential structures.

#pragma once

#include "sequential/avl_tree.h"  // IWYU pragma: export
