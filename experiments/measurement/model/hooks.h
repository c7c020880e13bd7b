/// @file
/// What a simulated program sees of its machine.

#pragma once

namespace grove::detail::model {

/// What `std::thread::hardware_concurrency()` says.
inline unsigned reported_cores = 1;

}  // namespace grove::detail::model
