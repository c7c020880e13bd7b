/// @file
/// Reaches a library function that one of our hooks has replaced.

#pragma once

#include <dlfcn.h>

#define GROVE_ORIGINAL(function) \
  reinterpret_cast<decltype(&(function))>(dlsym(RTLD_NEXT, #function))
