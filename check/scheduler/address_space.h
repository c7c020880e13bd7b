/// @file
/// Where a scheduled program's memory lies. Every address is fixed, so that code which hashes or
/// compares pointers behaves the same in each run and on each machine.

#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace grove::detail::checker {

inline constexpr int kMaxFibers = 256;

inline constexpr std::uintptr_t kHeapBase = 0x2000'0000'0000;
inline constexpr std::size_t kHeapBytes = std::size_t{1} << 30;
inline constexpr std::uintptr_t kFibersBase = kHeapBase + kHeapBytes;
inline constexpr std::size_t kFiberBytes = std::size_t{8} << 20;

/// Maps zeroed memory at exactly this address, or throws std::system_error.
std::byte* map_at(std::uintptr_t address, std::size_t bytes);

/// The executable's writable static variables. It is linked at a fixed address.
std::span<std::byte> static_data();

/// The executable's thread-local variables.
struct ThreadLocals {
  std::ptrdiff_t offset = 0;           ///< From the thread pointer.
  std::size_t bytes = 0;               ///< Those beyond the initial values start as zero.
  std::span<const std::byte> initial;  ///< What a new thread gets.
};
ThreadLocals thread_locals();

/// Whether each run gets this memory afresh, unlike that of shared libraries.
bool is_program_memory(const void* address);

}  // namespace grove::detail::checker
