/// @file
/// The vectors that the timed trees are compiled for.

#pragma once

namespace grove::detail::experiments {

/// Defined in a file of its own, since the rest of the engine is compiled without AVX-512.
extern const char* const kVectorExtension;

}  // namespace grove::detail::experiments
