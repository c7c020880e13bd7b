/// @file
/// The public header of BPlusTree, which is defined with the other sequential structures.

#pragma once

#include "sequential/bplus_tree.h"  // IWYU pragma: export
