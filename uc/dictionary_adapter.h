/// @file
/// The Dictionary interface for any universal construction over a sequential dictionary. A
/// *universal construction* is a wrapper that makes any sequential structure concurrent, such as
/// Locked or PathCopying.

#pragma once

#include <concepts>
#include <cstddef>
#include <forward_list>
#include <functional>
#include <optional>
#include <ostream>
#include <sstream>
#include <type_traits>
#include <utility>
#include <vector>

#include "../core/bulk_load.h"
#include "../core/dictionary.h"
#include "../core/events.h"
#include "../core/inspection.h"
#include "../core/moves_in.h"
#include "../core/navigation.h"
#include "../core/probe.h"
#include "../core/queries.h"
#include "../core/sequential.h"
#include "../core/side.h"
#include "../core/sweep.h"

namespace grove {

namespace detail {
template <class, class, class, class>
class BoxingAdapter;

/// A construction that runs an update exactly once, so that it may consume its arguments.
template <class Construction>
concept RunsOperationsOnce = requires { requires Construction::kRunsOperationsOnce; };
}  // namespace detail

/// A construction that may still run an update's operation after `update` has returned, as a slow
/// helper in a wait-free one does. It says so with this member:
///
///     static constexpr bool kNeedsSelfContainedOperations = true;
template <class Construction>
concept NeedsSelfContainedOperations =
    requires { requires Construction::kNeedsSelfContainedOperations; };

/// The base class of a map that is a `Construction` around a sequential dictionary. Not for
/// handcrafted trees, which implement their operations themselves.
///
/// Each operation here is one call of the construction's `read(f)` or `update(f)`, so it has that
/// call's linearization point and progress guarantee.
///
/// The construction calls `f(structure, context...)`. The context is whatever else the structure's
/// functions need, and is passed on as their last arguments: nothing for updates in place, and the
/// Draft for path copying. The structure has the three updates of a Dictionary, the `lookup` and
/// `collect` of Queries, and `validate`, `shape` and `write_graphviz`.
///
/// Each `f` can be copied, is called as const, and has no effect but on the structure. So the
/// construction may run it on another thread, more than once, and on several copies of the
/// structure. It refers to the caller's arguments, unless it is an update and the construction
/// NeedsSelfContainedOperations: then it owns copies of them.
///
/// `Compare` is only needed if it is transparent, and the structure's reads take any comparable
/// key.
///
///     struct Counts : grove::DictionaryAdapter<int, int, grove::Locked<grove::Treap<int, int>>> {
///       Counts() : DictionaryAdapter(std::in_place) {}  // The arguments of Locked's constructor.
///     } counts;
///     counts.insert(1, 10);
template <class Key, class Value, class Construction, class Compare = std::less<Key>>
class DictionaryAdapter
    : public Navigation<DictionaryAdapter<Key, Value, Construction, Compare>, Key, Value, Compare>,
      public detail::MovesIn<DictionaryAdapter<Key, Value, Construction, Compare>, Key, Value,
                             WorthMoving<Value> && detail::RunsOperationsOnce<Construction>> {
 public:
  using DictionaryAdapter::MovesIn::insert;
  using DictionaryAdapter::MovesIn::insert_or_assign;
  using DictionaryAdapter::Navigation::erase;
  using DictionaryAdapter::Navigation::find;

  /// Adds the entry if its key is absent, and returns whether it did and the value now stored.
  InsertResult<Value> insert(const Key& key, const Value& value) {
    return construction_.update(Insert<>{key, value});
  }

  /// Stores `value` for `key`, and returns the value that it replaced, if any.
  std::optional<Value> insert_or_assign(const Key& key, const Value& value) {
    return construction_.update(InsertOrAssign<>{key, value});
  }

  /// Removes `key`, and returns the value that it had, if any.
  std::optional<Value> erase(const Key& key) {
    if constexpr (NeedsSelfContainedOperations<Construction> &&
                  !detail::SelfContainedKey<Key, Compare>) {
      // A helper may compare the key when the memory that it refers to is gone. That of a stored
      // key lasts.
      const auto stored = collect(detail::exactly(key));
      if (stored.empty()) return std::nullopt;
      return construction_.update(Erase{stored[0].first});
    } else {
      return construction_.update(Erase{key});
    }
  }

  /// Atomically replaces the key's value by what `change` makes of it, and returns that. `change`
  /// gets a pointer to the value, or null, and returns `std::nullopt` to leave the key absent. It
  /// must not use any dictionary. The construction may run `change` on another thread, or more than
  /// once.
  template <Computation<Value> F>
  std::optional<Value> compute(const Key& key, F change) {
    detail::Displaced<Value> old;
    if constexpr (NeedsSelfContainedOperations<Construction> && std::is_empty_v<F> &&
                  std::copy_constructible<F>) {
      return construction_.update([key, change](auto& structure, auto&... context) {
        F mine = change;
        detail::Displaced<Value> unused;
        return detail::compute_in(structure, key, mine, unused, context...);
      });
    } else if constexpr (NeedsSelfContainedOperations<Construction>) {
      // What `change` captures may be gone before a helper has finished with it.
      return construction_.update_unaided(Compute<F>{key, change, old});
    } else if constexpr (requires { requires Construction::kRunsOperationsOnEachCopy; }) {
      std::optional<Value> decided;
      auto once = [&](const Value* now) {
        if (!std::exchange(old.is_final, true)) decided = std::invoke(change, now);
        return decided;
      };
      return construction_.update(Compute<decltype(once)>{key, once, old});
    } else {
      return construction_.update(Compute<F>{key, change, old});
    }
  }

  /// Removes the entry at one end, as pop_first() or pop_last(), and returns it, if there is any.
  std::optional<std::pair<Key, Value>> pop(Side end) { return construction_.update(Pop{end}); }

  /// Returns the number of entries, which is exact while no update runs. It takes constant time if
  /// the structure has a `size()`, and otherwise that of its `shape()`.
  std::size_t size() const {
    return construction_.read([](const auto& structure, auto&... context) -> std::size_t {
      if constexpr (requires { structure.size(); }) {
        return structure.size();
      } else {
        return structure.shape(context...).size;
      }
    });
  }

  /// Destroys the removed entries and nodes that no running operation can reach, whichever thread
  /// removed them. Under a construction that destroys them at once, it does nothing.
  void reclaim() {
    if constexpr (requires { construction_.reclaim(); }) construction_.reclaim();
  }

  /// Applies all that `operation(transaction)` does at one instant, and returns its result.
  ///
  /// The transaction has `find`, `contains` and the three updates, and sees its own changes. The
  /// operation is copied and called as const, perhaps more than once or on another thread. So it
  /// should capture by value, have no other effect, and make the same changes each time. It must
  /// let exceptions pass that it does not know, because a construction may abort it with one. If it
  /// throws, its earlier changes are kept under Locked and Combining, and undone under the other
  /// constructions. Other threads may be waiting for it. So if it uses another dictionary, all
  /// threads must nest the two in the same order, as they would two locks.
  ///
  /// A value that the operation itself creates may be destroyed while the operation runs, so its
  /// destructor must not use the dictionary. A value that was stored before, and that the operation
  /// removes, is destroyed after it has ended.
  template <class Operation>
  auto update(Operation operation) {
    std::forward_list<Value> removed;
    return construction_.update(
        [operation = std::move(operation), removed = &removed](auto& structure, auto&... context) {
          const auto apply = [&](const auto& step) { return step(structure, context...); };
          const Transaction<decltype(apply)> transaction{apply, removed};
          static_assert(!noexcept(operation(transaction)),
                        "grove: a transaction's steps can throw, so it must not be noexcept");
          return operation(transaction);
        });
  }

  /// Returns the value for `key`, if any. It uses the structure's own `find` if there is one.
  [[gnu::always_inline]] std::optional<Value> find(const Key& key) const {
    return construction_.read([&](const auto& structure, auto&... context) {
      if constexpr (requires { structure.find(key, context...); }) {
        return structure.find(key, context...);
      } else {
        return structure.lookup(key, detail::CopyOfValue<Value>(), context...);
      }
    });
  }

  /// Calls `visit` with a pointer to the key's value, or with null, and returns what it returns.
  /// `visit` must not use the dictionary or keep the pointer. The construction may run `visit` on
  /// another thread, or more than once.
  template <class Visitor, class K = Key>
  auto lookup(const K& wanted, Visitor visit) const {
    const detail::Probe<K, Key, Compare>& key = wanted;
    return construction_.read([&](const auto& structure, auto&... context) {
      return structure.lookup(key, visit, context...);
    });
  }

  /// Returns the entries that a Sweep asks for, which is how all ordered queries are answered. If
  /// the construction has a `collect` of its own, this calls that.
  template <class Lo = Key, class Hi = Lo>
  std::vector<std::pair<Key, Value>> collect(const Sweep<Lo, Hi>& sweep) const {
    if constexpr (requires { construction_.collect(sweep); }) {
      return construction_.collect(sweep);
    } else {
      return construction_.read([&](const auto& structure, auto&... context) {
        return detail::collect_in(structure, sweep, context...);
      });
    }
  }

  /// Checks the structure's invariants, and returns the first that is broken.
  Validation validate() const {
    return construction_.read(
        [](const auto& structure, auto&... context) { return structure.validate(context...); });
  }

  /// Returns the structure's size, depth and bytes.
  Shape shape() const {
    return construction_.read(
        [](const auto& structure, auto&... context) { return structure.shape(context...); });
  }

  /// Draws the structure in Graphviz's DOT language.
  void write_graphviz(std::ostream& out) const {
    // A read that ran twice would draw twice, so each run has a stream of its own.
    out << construction_.read([](const auto& structure, auto&... context) {
      std::ostringstream drawing;
      structure.write_graphviz(drawing, context...);
      return std::move(drawing).str();
    });
  }

  /// Returns the construction's counts of events, if it keeps any. Wait-free.
  EventCounts events() const
    requires requires(const Construction& construction) { construction.events(); }
  {
    return construction_.events();
  }

 protected:
  /// Passes `arguments` to the construction's constructor.
  template <class... Arguments>
    requires std::constructible_from<Construction, Arguments...>
  constexpr explicit DictionaryAdapter(Arguments&&... arguments)
      : construction_(std::forward<Arguments>(arguments)...) {}

  /// For a constructor: fills the empty structure, which must have a `load(span, context...)`.
  template <class R>
  void load(R& range, const Compare& less) {
    const detail::SortedEntries<Key, Value> sorted(range, less);
    construction_.update(
        [&](auto& structure, auto&... context) { structure.load(sorted, context...); });
  }

  /// Returns the construction.
  const Construction& construction() const noexcept { return construction_; }
  /// Returns the construction, for an update of a derived class.
  Construction& construction() noexcept { return construction_; }

 private:
  friend detail::BoxingAdapter<Key, Value, Construction, Compare>;
  friend detail::MovesIn<DictionaryAdapter, Key, Value>;

  InsertResult<Value> try_add(const Key& key, Value&& value)
    requires detail::RunsOperationsOnce<Construction>
  {
    return construction_.update(
        [&](auto& structure) { return structure.insert(key, std::move(value)); });
  }

  std::optional<Value> assign(const Key& key, Value&& value)
    requires detail::RunsOperationsOnce<Construction>
  {
    return construction_.update(
        [&](auto& structure) { return structure.insert_or_assign(key, std::move(value)); });
  }

  template <class T>
  using Argument = std::conditional_t<NeedsSelfContainedOperations<Construction>, T, const T&>;

  // A Dictionary's update that throws has had no effect, which LeftRight can make use of.

  template <class Source = Value>
  struct Insert {
    static constexpr bool kAllOrNothing = true;

    InsertResult<Value> operator()(auto& structure, auto&... context) const {
      return structure.insert(key, value, context...);
    }

    /// Lets a construction with several copies skip the others: see LeftRight::update().
    static bool changed(const InsertResult<Value>& result) noexcept { return result.inserted; }

    Argument<Key> key;
    Argument<Source> value;
  };

  template <class Source = Value>
  struct InsertOrAssign {
    static constexpr bool kAllOrNothing = true;

    std::optional<Value> operator()(auto& structure, auto&... context) const {
      return structure.insert_or_assign(key, value, context...);
    }

    Argument<Key> key;
    Argument<Source> value;
  };

  struct Erase {
    static constexpr bool kAllOrNothing = true;

    std::optional<Value> operator()(auto& structure, auto&... context) const {
      return structure.erase(key, context...);
    }

    static bool changed(const std::optional<Value>& result) noexcept { return result.has_value(); }

    Argument<Key> key;
  };

  template <class F>
  struct Compute {
    static constexpr bool kAllOrNothing = true;

    std::optional<Value> operator()(auto& structure, auto&... context) const {
      return detail::compute_in(structure, key, change, old, context...);
    }

    const Key& key;
    F& change;
    detail::Displaced<Value>& old;
  };

  struct Pop {
    static constexpr bool kAllOrNothing = true;

    std::optional<std::pair<Key, Value>> operator()(auto& structure, auto&... context) const {
      return detail::pop_from<Key>(structure, end, context...);
    }

    static bool changed(const std::optional<std::pair<Key, Value>>& result) noexcept {
      return result.has_value();
    }

    Side end;
  };

  /// What update() passes to its operation. `apply(step)` runs one step on the structure.
  template <class Apply>
  struct Transaction {
    std::optional<Value> find(const Key& key) const {
      return apply([&](const auto& structure, auto&... context) {
        return detail::lookup_in(structure, key, detail::CopyOfValue<Value>(), context...);
      });
    }
    bool contains(const Key& key) const { return find(key).has_value(); }
    InsertResult<Value> insert(const Key& key, const Value& value) const {
      return apply(Insert<>{key, value});
    }
    std::optional<Value> insert_or_assign(const Key& key, const Value& value) const {
      keep_value_of(key);
      return apply(InsertOrAssign<>{key, value});
    }
    std::optional<Value> erase(const Key& key) const {
      keep_value_of(key);
      return apply(Erase{key});
    }

    /// Keeps a copy of the key's value until update() returns. Its destructor may use the
    /// dictionary, so the last copy must not be destroyed under a lock. This is skipped for a
    /// construction whose helpers may run the operation after update() has returned: it has no
    /// lock, and `removed` may be gone by then.
    void keep_value_of(const Key& key) const {
      if constexpr (!std::is_trivially_destructible_v<Value> &&
                    !NeedsSelfContainedOperations<Construction>) {
        if (const std::optional<Value> value = find(key)) removed->push_front(*value);
      }
    }

    Apply apply;
    std::forward_list<Value>* removed;
  };

  Construction construction_;
};

}  // namespace grove
