/// @file
/// Left and right as values, so that mirror cases are written once.

#pragma once

namespace grove {

/// Indexes an array of two children. Smaller keys are on the left.
enum Side : unsigned {
  kLeft = 0,  ///< Toward smaller keys.
  kRight = 1  ///< Toward greater keys.
};

/// Returns the other side.
constexpr Side opposite(Side side) noexcept { return side == kLeft ? kRight : kLeft; }

}  // namespace grove
