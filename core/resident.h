/// @file
/// Keeps a shared library that contains Grove's code loaded until the process ends.
///
/// Grove leaves pointers to its code behind: in the hook that runs when a thread exits, and with
/// each piece of garbage, which any thread may destroy much later. If `dlclose` unloaded that code,
/// those calls would jump into nothing. g++ already marks most C++ libraries as never to be
/// unloaded. This does so with every compiler and every way of linking.

#pragma once

// Only position-independent code can be part of a shared library.
#if defined(__linux__) && defined(__PIC__) && !defined(__PIE__)

#include <dlfcn.h>

namespace grove::detail {

// Weak, so that no program has to link libdl. One that does not can unload nothing.
[[gnu::weakref("dladdr")]] static int weak_dladdr(const void* address, Dl_info* module);
[[gnu::weakref("dlopen")]] static void* weak_dlopen(const char* file, int mode);
[[gnu::weakref("dlerror")]] static char* weak_dlerror();

/// Marks the library in which `address` lies as never to be unloaded, and returns whether it could.
/// That fails for the program itself, which needs no mark.
static inline bool keep_loaded(const void* address) noexcept {
  Dl_info module{};
  if (weak_dladdr == nullptr || weak_dlopen == nullptr || weak_dlerror == nullptr) return false;
  if (weak_dladdr(address, &module) == 0) return false;
  if (weak_dlopen(module.dli_fname, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE) != nullptr)
    return true;
  weak_dlerror();  // The program must not find our error later.
  return false;
}

/// Hidden, so each library has one of its own. It is initialised as the library is loaded, because
/// an operation on a lock-free tree must not wait for the loader's lock.
[[gnu::visibility("hidden"), gnu::used]] inline const bool is_resident = keep_loaded(&is_resident);

}  // namespace grove::detail

#endif
