/// @file
/// Failures on demand, and a count of the memory in use. Linking this replaces `operator new`.

#pragma once

#include <compare>
#include <cstdint>
#include <functional>

namespace grove::detail::contract {

enum class Fault { kAllocation, kCopy, kComparison };

/// Thrown by a copy or a comparison. An allocation throws std::bad_alloc.
struct InjectedFault {};

/// Injects one exception. While it lives, it counts this thread's *steps* of the given kind
/// (allocations, copies or comparisons) inside a FaultWindow, and makes one of them throw.
class FaultPlan {
 public:
  /// @param skipped How many such steps succeed first.
  FaultPlan(Fault kind, std::int64_t skipped);
  FaultPlan(const FaultPlan&) = delete;
  FaultPlan& operator=(const FaultPlan&) = delete;
  ~FaultPlan();

  /// How many such steps have been attempted.
  std::int64_t steps() const { return steps_; }
  bool fired() const { return steps_ > skipped_; }

  /// Counts a step of the calling thread, and says whether it must fail.
  static bool strikes(Fault kind) noexcept;

 private:
  Fault kind_;
  std::int64_t skipped_;
  std::int64_t steps_ = 0;
};

/// Marks the code under test, so that the test's own steps neither count nor fail.
class FaultWindow {
 public:
  FaultWindow();
  FaultWindow(const FaultWindow&) = delete;
  FaultWindow& operator=(const FaultWindow&) = delete;
  ~FaultWindow();
};

/// The bytes in use: from `operator new`, and in the huge pages of node pools.
std::int64_t live_bytes();
/// All the bytes that `operator new` has ever handed out.
std::int64_t allocated_bytes();

/// A key or value whose copies and comparisons can fail. It counts its instances, and ends the
/// program if one is used or destroyed after its death.
class Fragile {
 public:
  Fragile() : Fragile(0) {}
  explicit Fragile(std::int64_t number) noexcept;
  Fragile(const Fragile& other);
  Fragile(Fragile&& other) noexcept;
  Fragile& operator=(const Fragile& other);
  Fragile& operator=(Fragile&& other) noexcept;
  ~Fragile();

  std::int64_t number() const noexcept;
  std::strong_ordering operator<=>(const Fragile& other) const;
  bool operator==(const Fragile& other) const { return std::is_eq(*this <=> other); }

  /// Constructions less destructions.
  static std::int64_t live();

 private:
  std::int64_t number_;
  const Fragile* self_ = this;  ///< Null once destroyed; stale if moved with memcpy.
};

/// A Fragile that has no move, like any class that declares a destructor or a copy constructor and
/// nothing else. Each attempt to move it is a copy, and so can fail.
class CopyOnly : public Fragile {
 public:
  using Fragile::Fragile;
  CopyOnly(const CopyOnly&) = default;
  CopyOnly& operator=(const CopyOnly&) = default;
};

}  // namespace grove::detail::contract

template <>
struct std::hash<grove::detail::contract::Fragile> {
  std::size_t operator()(const grove::detail::contract::Fragile& key) const noexcept {
    return static_cast<std::size_t>(key.number());
  }
};
