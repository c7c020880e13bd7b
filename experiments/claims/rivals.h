/// @file
/// Which structures the claims compare with, on a system with libcds and on one without.

#pragma once

namespace grove::detail::experiments {

#if defined(GROVE_WITHOUT_LIBCDS)
inline constexpr bool kHasLibcds = false;
#else
inline constexpr bool kHasLibcds = true;
#endif

/// The papers' concurrent AVL tree is that of Bronson et al. Our own stands in for it if need be.
inline constexpr const char* kAvlRival = kHasLibcds ? "cds-bronson" : "relaxed-avl";
/// The same, in a form that tells its mean depth.
inline constexpr const char* kInspectedAvlRival = kHasLibcds ? "cds-bronson-counted" : kAvlRival;

inline constexpr const char* kWithoutLibcds =
    "This build has no libcds. Grove's relaxed-avl stands in for Bronson's tree, and C1 has no "
    "skip list.";

}  // namespace grove::detail::experiments
