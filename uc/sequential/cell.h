/// @file
/// Holding any key or value so that a node can copy and move it without an exception.

#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <type_traits>
#include <utility>

namespace grove::detail {

/// A pointer to an immutable object on the heap, which dies with the last such pointer. It is a
/// `std::shared_ptr<const T>` in one word instead of two, so that twice as many fit in a node.
template <class T>
class SharedBox {
 public:
  SharedBox() = default;
  explicit SharedBox(const T& value) : box_(new Box(value)) {}
  explicit SharedBox(T&& value) : box_(new Box(std::move(value))) {}
  SharedBox(SharedBox&& other) noexcept : box_(std::exchange(other.box_, nullptr)) {}

  SharedBox(const SharedBox& other) noexcept : box_(other.box_) {
    if (box_ != nullptr) box_->owners.fetch_add(1, std::memory_order_relaxed);
  }

  SharedBox& operator=(SharedBox other) noexcept {
    std::swap(box_, other.box_);
    return *this;
  }

  ~SharedBox() {
    // Each owner releases its reads to the last one, which acquires them here before it deletes.
    if (box_ != nullptr && box_->owners.fetch_sub(1, std::memory_order_acq_rel) == 1) delete box_;
  }

  const T& operator*() const noexcept { return box_->value; }

 private:
  struct Box {
    explicit Box(const T& original) : value(original) {}
    explicit Box(T&& original) : value(std::move(original)) {}

    std::atomic<std::size_t> owners = 1;
    const T value;
  };

  Box* box_ = nullptr;
};

/// Whether a Cell keeps a `T` on the heap. Only small types that are plain bytes stay in the node.
template <class T>
inline constexpr bool kIsBoxed =
    !(std::is_trivially_copyable_v<T> && std::is_nothrow_default_constructible_v<T> &&
      sizeof(T) <= 2 * sizeof(void*) && requires { std::array<T, 1>{}; });

/// What a node stores for a `T`. `Cell<T>(value)` may throw, but nothing else about a cell does.
/// `Cell<T>()` fills an unused place and keeps no object alive, and so does a cell once moved from.
template <class T>
using Cell = std::conditional_t<kIsBoxed<T>, SharedBox<T>, T>;

/// Returns the object that a cell holds.
template <class T>
const T& unboxed(const Cell<T>& cell) noexcept {
  if constexpr (kIsBoxed<T>) {
    return *cell;
  } else {
    return cell;  // NOLINT(bugprone-return-const-ref-from-parameter): cells live in nodes.
  }
}

/// For an argument that may refer to the contents of a cell that is about to move: a copy of what
/// is in the node, or a reference to what is in a box, which stays where it is.
template <class T>
using StableArgument = std::conditional_t<kIsBoxed<T>, const T&, const T>;

}  // namespace grove::detail
