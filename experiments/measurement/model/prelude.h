/// @file
/// Is included before all code that runs on the model. It reports prefetches and `pause`
/// instructions to the model, which the compiler's instrumentation does not.

#pragma once

// NOLINTBEGIN(bugprone-reserved-identifier, readability-identifier-naming): the compiler's names.

// No sanitizer is there to object, so the trees may search with vectors as they do when timed.
#undef __SANITIZE_THREAD__

// The model's heap gives the same addresses in every run, which the kernel would not.
#define GROVE_HUGE_PAGES_FROM_NEW

extern "C" void grove_model_prefetch(const void* address) noexcept;
extern "C" void grove_model_pause() noexcept;

#define __builtin_prefetch(address, ...) grove_model_prefetch(address)
#define GROVE_ON_SPIN grove_model_pause

// NOLINTEND(bugprone-reserved-identifier, readability-identifier-naming)
