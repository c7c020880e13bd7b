/// @file
/// The data types of the interpolation tree (Figures 1 and 4 of the paper).
///
/// In this folder, an access that names no order is sequentially consistent, as the paper's proof
/// assumes. Counters, and accesses to nodes that no other thread can reach, are relaxed.

#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <new>
#include <optional>
#include <span>
#include <type_traits>
#include <utility>

#include "../../core/cache_line.h"
#include "../../core/dcss.h"
#include "../../core/multicounter.h"
#include "../../core/node_pool.h"
#include "../../core/node_search.h"
#include "interpolation_search.h"

namespace grove::detail::ist {

using Word = Dcss::Word;
using Slot = std::atomic<Word>;

/// What a slot holds, by its word's low three bits.
enum class Kind : Word {
  kInner,    ///< A pointer to an Inner. The null one is a child that has not been built yet.
  kSingle,   ///< A pointer to a Single.
  kRebuild,  ///< A pointer to a Rebuild.
  kEmpty,    ///< Nothing. The other bits are a stamp, so that a slot never has the same word twice.
  kInline,   ///< The entry that this flat node was built with: the key to the left, and its value.
};

inline constexpr Word kUnbuilt = 0;

constexpr Kind kind_of(Word word) noexcept { return static_cast<Kind>(word & Dcss::kTagBits); }
constexpr bool is_pointer(Word word) noexcept { return kind_of(word) < Kind::kEmpty; }
constexpr Word plain_word(Kind kind, Word stamp = 0) noexcept {
  return stamp << 3 | static_cast<Word>(kind);
}

template <class T>
Word word_of(const T* object) noexcept {
  static_assert(alignof(T) > Dcss::kTagBits);
  return reinterpret_cast<std::uintptr_t>(object) | static_cast<Word>(T::kKind);
}

template <class T>
T* as(Word word) noexcept {
  // NOLINTNEXTLINE(performance-no-int-to-ptr): a tagged pointer is an integer.
  return reinterpret_cast<T*>(word - static_cast<Word>(T::kKind));
}

/// Starts loading the Single that a word points to, or the header and first key of its Inner.
inline void prefetch_target(Word word) noexcept {
  if (!is_pointer(word)) return;
  // NOLINTNEXTLINE(performance-no-int-to-ptr): a tagged pointer is an integer.
  prefetch<2 * kCacheLine>(reinterpret_cast<const void*>(word));
}

/// An entry that lives somewhere else.
template <class Key, class Value>
struct Item {
  Key key;
  const Value* value;
};

template <class Key, class Value>
struct alignas(std::max({alignof(Word), alignof(Key), alignof(Value)})) Single {
  static constexpr Kind kKind = Kind::kSingle;

  template <class Source>
  Single(Key its_key, Source&& its_value) : key(its_key), value(std::forward<Source>(its_value)) {}

  const Key key;
  Value value;  ///< Never changed once it is in the tree.
};

/// One allocation: this header, the separators, the slots, and in a flat node the values.
///
///     wide:   | k0 k1 k2 |   child child child child
///     flat:   | k0 k1 k2 |   Empty Inline Inline Inline |   v0 v1 v2
///
/// A flat node saves a Single for each of its keys, and the cache miss of reaching it. Only the
/// slots, the status and the counters ever change.
///
/// An inline value lives as long as its node, even after it has been erased or overwritten. So
/// values that own something, and thus have a destructor, are never inline: each is in a Single.
template <class Key, class Value>
class Inner {
 public:
  static constexpr Kind kKind = Kind::kInner;
  static constexpr bool kInlinesValues = std::is_trivially_destructible_v<Value>;
  using Entry = Item<Key, Value>;

  struct Free {
    void operator()(Inner* node) const noexcept {
      const std::size_t bytes = total_bytes(node->key_count_, node->is_flat_);
      node->~Inner();
      pool->deallocate(node, bytes, kAlignment);
    }

    NodePool* pool;
  };
  /// Owns the node, but not its children.
  using Owned = std::unique_ptr<Inner, Free>;

  /// Returns a flat node over the entries. Unless it inlines values, the slots of the entries are
  /// kUnbuilt.
  static Owned make_flat(NodePool& pool, std::span<const Entry> entries, std::size_t budget) {
    Owned node = make(pool, entries, true, budget);
    node->slot(0).store(plain_word(Kind::kEmpty), std::memory_order_relaxed);
    for (std::size_t i = 0; kInlinesValues && i < entries.size(); ++i) {
      std::construct_at(node->values() + i, *entries[i].value);
      node->slot(i + 1).store(plain_word(Kind::kInline), std::memory_order_relaxed);
    }
    return node;
  }

  /// Returns a wide node with these separators. Its children are kUnbuilt.
  static Owned make_wide(NodePool& pool, std::span<const Entry> separators, std::size_t budget) {
    return make(pool, separators, false, budget);
  }

  bool is_flat() const noexcept { return is_flat_; }
  std::size_t degree() const noexcept { return std::size_t{key_count_} + 1; }
  std::span<const Key> keys() const noexcept { return {at<Key>(sizeof(Inner)), key_count_}; }
  Slot& slot(std::size_t index) const noexcept { return at<Slot>(slots_offset(key_count_))[index]; }

  std::size_t bytes() const noexcept {
    return total_bytes(key_count_, is_flat_) + (multicounter ? multicounter->bytes() : 0);
  }

  /// The index of the child that covers `key`.
  template <NodeSearch Method, class Compare>
  [[gnu::always_inline]] std::size_t route(Key key, const Compare& less) const {
    if (key_count_ <= kTooFewToGuess) {
      return partition_point(keys().data(), key_count_,
                             [&](Key other) { return !less(key, other); });
    }
    const std::size_t guess = line_.guess(keys(), key);
    // These misses then overlap that of the keys.
    __builtin_prefetch(&slot(guess + 1));
    if (kInlinesValues && is_flat()) __builtin_prefetch(values() + guess);
    return search_from<Method>(keys(), guess, key, less);
  }

  /// The same for something that is only comparable with keys, and so gives nothing to guess by.
  template <NodeSearch Method, class K, class Compare>
  std::size_t route(const K& key, const Compare& less) const {
    return partition_point(keys().data(), key_count_, [&](Key other) { return !less(key, other); });
  }

  /// Starts loading all of a child, if it is near the size that it was built with. Without this, a
  /// search would take one cache miss for the child's header, and only then another for the key
  /// that it guesses from the header.
  [[gnu::always_inline]] void prefetch_child(Word child) const noexcept {
    if (!is_pointer(child)) return;
    for (std::size_t line = 0; line < child_lines; ++line) {
      // NOLINTNEXTLINE(performance-no-int-to-ptr): a tagged pointer is an integer.
      __builtin_prefetch(reinterpret_cast<const void*>(child + line * kCacheLine));
    }
  }

  /// Starts loading the headers of the first children, for a walk over all of them.
  void prefetch_children() const noexcept {
    for (std::size_t i = 0; i < std::min<std::size_t>(degree(), 256); ++i) {
      prefetch_target(slot(i).load(std::memory_order_relaxed));
    }
  }

  /// The size of a node with that many keys.
  static constexpr std::size_t total_bytes(std::size_t keys, bool flat) noexcept {
    return values_offset(keys) + (flat && kInlinesValues ? keys * sizeof(Value) : 0);
  }

  /// Starts loading what route() will most likely read.
  void prefetch_route(Key key) const noexcept {
    if (key_count_ <= kTooFewToGuess) return;
    const std::size_t guess = line_.guess(keys(), key);
    prefetch<2 * kCacheLine>(keys().data() + guess - std::min(guess, kCacheLine / 2 / sizeof(Key)));
    __builtin_prefetch(&slot(guess + 1));
    if (kInlinesValues && is_flat()) __builtin_prefetch(values() + guess);
  }

  /// The entry in a slot that holds `word`, if it holds one.
  std::optional<Entry> entry(std::size_t index, Word word) const noexcept {
    if (kind_of(word) == Kind::kInline) return Entry{keys()[index - 1], values() + (index - 1)};
    if (kind_of(word) != Kind::kSingle) return std::nullopt;
    const auto* single = as<Single<Key, Value>>(word);
    return Entry{single->key, std::addressof(single->value)};
  }

  static constexpr Word kFrozen = 1;   ///< No slot of this node can change any more.
  static constexpr Word kCounted = 2;  ///< Nor any below it, and the other bits count their keys.

  std::atomic<Word> status = 0;                ///< The guard of every DCSS on the slots.
  std::unique_ptr<MultiCounter> multicounter;  ///< If there is one, it replaces `updates`.
  std::atomic<std::uint32_t> updates = 0;      ///< Below this node, since it was built.
  const std::uint32_t budget;                  ///< How many of them make it due for rebuilding.
  std::atomic<std::uint32_t> next_mark = 0;  ///< Deals out the children to the threads that freeze.
  std::uint8_t child_lines = 2;  ///< For prefetch_child(). Set before the node is published.

 private:
  static constexpr std::size_t kTooFewToGuess = 2;
  static constexpr std::size_t kAlignment = std::max({alignof(Word), alignof(Key), alignof(Value)});

  static constexpr std::size_t round_up(std::size_t bytes, std::size_t unit) noexcept {
    return (bytes + unit - 1) / unit * unit;
  }
  static constexpr std::size_t slots_offset(std::size_t keys) noexcept {
    return round_up(sizeof(Inner) + keys * sizeof(Key), alignof(Slot));
  }
  static constexpr std::size_t values_offset(std::size_t keys) noexcept {
    return round_up(slots_offset(keys) + (keys + 1) * sizeof(Slot), alignof(Value));
  }

  static Owned make(NodePool& pool, std::span<const Entry> keys, bool flat, std::size_t budget) {
    void* memory = pool.allocate(total_bytes(keys.size(), flat), kAlignment);
    return Owned(new (memory) Inner(keys, flat, budget), {&pool});
  }

  Inner(std::span<const Entry> entries, bool flat, std::size_t updates_allowed) noexcept
      : budget(static_cast<std::uint32_t>(std::clamp<std::size_t>(updates_allowed, 1, INT32_MAX))),
        is_flat_(flat),
        key_count_(static_cast<std::uint32_t>(entries.size())) {
    for (std::size_t i = 0; i < key_count_; ++i) at<Key>(sizeof(Inner))[i] = entries[i].key;
    for (std::size_t i = 0; i < degree(); ++i) std::construct_at(&slot(i), kUnbuilt);
    if (key_count_ > kTooFewToGuess) line_ = Line<Key>(keys());
  }

  template <class T>
  T* at(std::size_t offset) const noexcept {
    return reinterpret_cast<T*>(reinterpret_cast<char*>(const_cast<Inner*>(this)) + offset);
  }

  Value* values() const noexcept { return at<Value>(values_offset(key_count_)); }

  const bool is_flat_;
  const std::uint32_t key_count_;
  Line<Key> line_;
};

/// Stands between a subtree that is being rebuilt and its parent.
template <class Key, class Value>
struct Rebuild {
  static constexpr Kind kKind = Kind::kRebuild;

  Inner<Key, Value>* const target;
  Inner<Key, Value>* const parent;
  const std::size_t index;
  const bool prunes;  ///< Whether only `target` itself is replaced, and its children are kept.
  Slot new_target = kUnbuilt;
  std::atomic<std::size_t> next_child = 0;  ///< Deals out the new children to the builders.
};

/// The inner node that a word leads to, looking through a Rebuild; or null.
template <class Key, class Value>
Inner<Key, Value>* inner_of(Word word) noexcept {
  if (kind_of(word) == Kind::kRebuild) [[unlikely]]
    return as<Rebuild<Key, Value>>(word)->target;
  return kind_of(word) == Kind::kInner ? as<Inner<Key, Value>>(word) : nullptr;
}

/// Frees all that a word owns. No thread may be able to reach it.
///
/// A Rebuild that is still in its slot has not finished, and now never will, so it owns both its
/// old and its new subtree. That is how a rebuild that a higher one has overtaken is reclaimed.
template <class Key, class Value>
void destroy(NodePool& pool, Word word) noexcept {
  if (kind_of(word) == Kind::kSingle) {
    pool.dispose(as<Single<Key, Value>>(word));
  } else if (kind_of(word) == Kind::kRebuild) {
    const std::unique_ptr<Rebuild<Key, Value>> rebuild(as<Rebuild<Key, Value>>(word));
    destroy<Key, Value>(pool, word_of(rebuild->target));
    const Word unused = rebuild->new_target.load(std::memory_order_relaxed);
    if (!rebuild->prunes) return destroy<Key, Value>(pool, unused);
    // Its children were those of the target.
    const typename Inner<Key, Value>::Owned copy(as<Inner<Key, Value>>(unused), {&pool});
  } else if (kind_of(word) == Kind::kInner && word != kUnbuilt) {
    const typename Inner<Key, Value>::Owned node(as<Inner<Key, Value>>(word), {&pool});
    for (std::size_t i = 0; i < node->degree(); ++i) {
      const Word child = node->slot(i).load(std::memory_order_relaxed);
      if (is_pointer(child)) destroy<Key, Value>(pool, child);
    }
  }
}

/// Owns a subtree that no other thread has seen.
template <class Key, class Value>
class Subtree {
 public:
  Subtree(NodePool& pool, Word word) noexcept : pool_(pool), word_(word) {}
  Subtree(Subtree&& other) noexcept : pool_(other.pool_), word_(other.release()) {}
  Subtree& operator=(Subtree&& other) noexcept {
    std::swap(word_, other.word_);
    return *this;
  }
  ~Subtree() {
    if (word_ != kUnbuilt) destroy<Key, Value>(pool_, word_);
  }

  Word word() const noexcept { return word_; }
  Word release() noexcept { return std::exchange(word_, kUnbuilt); }

 private:
  NodePool& pool_;
  Word word_;
};

}  // namespace grove::detail::ist
