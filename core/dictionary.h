/// @file
/// The interface that every structure in Grove offers.

#pragma once

#include <concepts>
#include <cstddef>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

namespace grove {

/// What `insert` did. Tests true if it inserted.
template <class Value>
struct InsertResult {
  bool inserted;  ///< Whether the key was absent, and has been added.
  Value value;    ///< The value now stored: the new one, or the one that was already there.

  /// Returns whether the entry was inserted.
  explicit operator bool() const noexcept { return inserted; }
  /// Returns whether both members are equal.
  bool operator==(const InsertResult&) const = default;
};

/// What a dictionary asks of its template arguments.
template <class Key, class Value, class Compare>
concept Storable = std::copyable<Key> && std::copyable<Value> &&
                   std::strict_weak_order<const Compare&, const Key&, const Key&>;

/// An ordered map from `D::key_type` to `D::mapped_type`.
///
/// Each concurrent dictionary in Grove also promises what a concept cannot say:
///
/// - All ten operations are linearizable, and any thread may call them with no preparation.
/// - No key or value is reserved.
/// - If an allocation, a copy or a comparison throws, the dictionary stays valid, no lock stays
///   held and nothing leaks. The operation has had no effect, even if moving a value can throw.
/// - Memory is returned while the program runs, and the destructor destroys all that was stored.
///   The destructor of an erased or overwritten value may itself use the dictionary, as when the
///   value is the last `std::shared_ptr` to an object whose destructor does.
template <class D, class Key = typename D::key_type, class Value = typename D::mapped_type>
concept Dictionary =
    requires(D& d, const D& view, const Key& key, const Value& value, std::size_t limit) {
      { view.find(key) } -> std::same_as<std::optional<Value>>;
      { view.contains(key) } -> std::same_as<bool>;
      // Inserts only if the key is absent.
      { d.insert(key, value) } -> std::same_as<InsertResult<Value>>;
      // These two return the value that they replaced or removed.
      { d.insert_or_assign(key, value) } -> std::same_as<std::optional<Value>>;
      { d.erase(key) } -> std::same_as<std::optional<Value>>;
      // The nearest entry with a strictly greater, or strictly smaller, key.
      { view.successor(key) } -> std::same_as<std::optional<std::pair<Key, Value>>>;
      { view.predecessor(key) } -> std::same_as<std::optional<std::pair<Key, Value>>>;
      // In ascending order: the entries in [lo, hi); the first `limit` from a key on; all of them.
      { view.range(key, key) } -> std::same_as<std::vector<std::pair<Key, Value>>>;
      { view.scan(key, limit) } -> std::same_as<std::vector<std::pair<Key, Value>>>;
      { view.entries() } -> std::same_as<std::vector<std::pair<Key, Value>>>;
    };

/// A Dictionary with atomic updates of one key, access to its ends, and walks. All of Grove's
/// concurrent dictionaries but those in trees/rivals/ are such, and promise this besides:
///
/// - All these operations but `size`, `reclaim` and `for_each` are linearizable.
/// - No stream of updates can starve a query.
template <class D, class Key = typename D::key_type, class Value = typename D::mapped_type>
concept NavigableDictionary =
    Dictionary<D, Key, Value> &&
    requires(D& d, const D& view, const Key& key, std::optional<Value> (*change)(const Value* now),
             bool (*visit)(const Key&, const Value&)) {
      // Stores what `change` makes of the key's value, where null and nullopt stand for an absent
      // key, and returns it. `change` may run more than once, and must not use the dictionary.
      { d.compute(key, change) } -> std::same_as<std::optional<Value>>;
      { view.first() } -> std::same_as<std::optional<std::pair<Key, Value>>>;
      { view.last() } -> std::same_as<std::optional<std::pair<Key, Value>>>;
      // As predecessor and successor, but the key itself counts.
      { view.floor(key) } -> std::same_as<std::optional<std::pair<Key, Value>>>;
      { view.ceiling(key) } -> std::same_as<std::optional<std::pair<Key, Value>>>;
      { d.pop_first() } -> std::same_as<std::optional<std::pair<Key, Value>>>;
      { d.pop_last() } -> std::same_as<std::optional<std::pair<Key, Value>>>;
      { view.empty() } -> std::same_as<bool>;
      // Exact while no update runs.
      { view.size() } -> std::same_as<std::size_t>;
      // Destroys now the removed entries that no running operation can reach.
      d.reclaim();
      // These visit entries in ascending order. They see no single instant, but they meet exactly
      // once each key that is present throughout.
      view.for_each(visit);
      view.for_each(key, key, visit);
    };

/// What `compute` asks of its function: it takes the key's value, or null, and returns the new
/// value or `std::nullopt`.
template <class F, class Value>
concept Computation =
    std::invocable<F&, const Value*> &&
    std::convertible_to<std::invoke_result_t<F&, const Value*>, std::optional<Value>>;

/// Whether an update takes such a value by rvalue reference too, and moves it into the dictionary.
template <class Value>
concept WorthMoving = !std::is_trivially_move_constructible_v<Value>;

}  // namespace grove
