/// @file
/// Moving a value into a dictionary whose updates may have to repeat an attempt.
///
/// An attempt moves the caller's value into a new node, which no other thread can see until the
/// attempt commits. If it loses a race instead, that node is destroyed, and the next attempt needs
/// the value again. So the value is only *lent* to an attempt, and is moved back if that fails.

#pragma once

#include <memory>
#include <optional>
#include <type_traits>
#include <utility>

#include "dictionary.h"
#include "exceptions.h"
#include "moves_in.h"
#include "queries.h"

namespace grove::detail {

/// A value that owns something, and that can be moved there and back without an exception.
template <class Value>
concept Lendable =
    !std::is_trivially_destructible_v<Value> && std::is_nothrow_move_constructible_v<Value> &&
    std::is_nothrow_move_assignable_v<Value>;

/// One attempt's use of the caller's value. It must be destroyed before the attempt's nodes are.
template <class Value>
class Loan {
 public:
  explicit Loan(Value& owner) noexcept : owner_(owner) {}
  Loan(Loan&& other) noexcept
      : owner_(other.owner_), borrower_(std::exchange(other.borrower_, nullptr)) {}

  ~Loan() {
    if (borrower_ != nullptr) owner_ = std::move(*borrower_);
  }

  const Value& value() const noexcept { return owner_; }

  /// Leaves the value where it is now.
  void forgive() noexcept { borrower_ = nullptr; }

  /// Runs a step that destroys its new node at once if it throws. The value is then lost.
  template <class Step>
  void risk(const Step& step) {
    or_undo(step, [this] { forgive(); });
  }

  /// Returns `make(value)`, which builds a node. It passes an rvalue if there is a loan and this is
  /// its value. `value_in(node)` is the node's value, which must not be declared const.
  template <class Make, class ValueIn>
  [[gnu::always_inline]] static auto copy_or_move(Loan* loan, const Value& value, const Make& make,
                                                  const ValueIn& value_in) {
    if constexpr (Lendable<Value>) {
      if (loan != nullptr && std::addressof(value) == std::addressof(loan->owner_)) {
        auto node = make(std::move(loan->owner_));
        loan->borrower_ = const_cast<Value*>(value_in(node));
        return node;
      }
    }
    return make(value);
  }

 private:
  Value& owner_;
  Value* borrower_ = nullptr;
};

/// Gives `Derived` the two updates of MovesIn, by way of loans. It must have this member:
///
///     // Repeats `decide(present, store)` until an attempt commits, and returns its result.
///     // `present` points to the key's value or is null, and `store(loan)` replaces that value.
///     template <class Decide> auto decide_at(const Key&, const Decide& decide);
template <class Derived, class Key, class Value>
class LendsValues : public MovesIn<LendsValues<Derived, Key, Value>, Key, Value, Lendable<Value>> {
  friend MovesIn<LendsValues, Key, Value, true>;

  InsertResult<Value> try_add(const Key& key, Value&& value) {
    return lend(key, value, [](const Value* present, Loan<Value>& loan, const auto& store) {
      InsertResult<Value> result{present == nullptr, present ? *present : loan.value()};
      if (result.inserted) store(loan);
      return result;
    });
  }

  std::optional<Value> assign(const Key& key, Value&& value) {
    return lend(key, value, [](const Value* present, Loan<Value>& loan, const auto& store) {
      store(loan);
      return CopyOfValue<Value>()(present);
    });
  }

  /// The loan is part of an attempt's result, because until_committed() destroys the result of a
  /// failed attempt before the attempt itself. The key is copied, since it may be part of `value`.
  template <class Attempt>
  auto lend(const Key key, Value& value, const Attempt& attempt) {  // NOLINT(*-value-param)
    auto committed =
        static_cast<Derived&>(*this).decide_at(key, [&](const Value* present, const auto& store) {
          Loan<Value> loan(value);
          auto result = attempt(present, loan, store);
          return std::pair(std::move(result), std::move(loan));
        });
    committed.second.forgive();
    return std::move(committed.first);
  }
};

}  // namespace grove::detail
