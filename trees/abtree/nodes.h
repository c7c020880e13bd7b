/// @file
/// The nodes of the ABtree (Figure 1 of the paper).

#pragma once

#include <array>
#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>

#include "../../core/cache_line.h"
#include "../../core/lanes.h"
#include "../../core/node_search.h"
#include "../../core/packed.h"
#include "../../core/seq_lock.h"
#include "../../core/side.h"
#include "branches.h"
#include "items.h"
#include "reshaper.h"
#include "slots.h"
#include "sorted_keys.h"

namespace grove::detail::abtree {

template <class Lock>
class Node {
 public:
  explicit Node(Kind node_kind) noexcept : kind(node_kind) {}

  /// Whether the node has been replaced, or is being replaced by the holder of its lock. The lock
  /// or the new link brings the mark along, and whoever sees it earlier only starts again.
  bool marked() const noexcept { return marked_.load(std::memory_order_relaxed); }
  void mark() noexcept { marked_.store(true, std::memory_order_relaxed); }

  mutable Lock lock;
  const Kind kind;

 private:
  std::atomic<bool> marked_ = false;
};

/// The fields of an inner node. With hints, a search seldom reads the keys, so they come last.
template <class Hints, class Keys, class Links>
struct Routes {
  Hints hints;
  Links links{};
  Keys keys;
};

template <class Keys, class Links>
struct Routes<NoHints, Keys, Links> {
  [[no_unique_address]] NoHints hints;
  Keys keys;
  Links links{};
};

/// An inner node. Its separators and size never change. Its links change only under its lock.
template <class Key, class Hints, class Options, class Storage,
          class Base = Node<typename Options::Lock>>
struct alignas(kLineAligned<Key, typename Options::Lock>) Inner
    : Base,
      Routes<Hints, SortedKeys<Key, Options::kMaxSize - 1>,
             std::array<typename Storage::template Link<Base>, Options::kMaxSize>> {
  using Inner::Routes::hints;
  using Inner::Routes::keys;
  using Inner::Routes::links;
  using Row = Branches<Key, Base, 2 * Options::kMaxSize>;

  Inner(Kind node_kind, const Row& row, const Storage& storage) : Base(node_kind) {
    for (std::size_t i = 0; i < row.size(); ++i) {
      if (i > 0) keys.push_back(row.separator(i - 1).get());
      storage.initialise(links[i], row.child(i));
    }
    hints = keys.template make_hints<Hints>();
  }

  /// The index of the child for `key`.
  template <class K, class Compare>
  [[gnu::always_inline]] std::size_t route(const K& key, const Compare& less) const {
    return keys.template route<Options::kSearch>(key, less, hints);
  }

  /// The number of children.
  std::size_t size() const noexcept { return keys.size() + 1; }

  Row row(const Storage& storage) const noexcept {
    Row result(storage.template follow<Base>(links[0]));
    for (std::size_t i = 1; i < size(); ++i) {
      result.append(Packed<Key>::borrow(keys[i - 1]), storage.template follow<Base>(links[i]));
    }
    return result;
  }
};

/// A leaf: unsorted slots, changed in place by the holder of the lock while the version is odd.
///
/// The paper empties a slot by writing a reserved key. Here a bit says that it is occupied, so no
/// key is reserved, and an erased entry stays in its slot until the next change. That makes the
/// elimination record of Figure 10 a single byte: the slot that the last change wrote or emptied.
///
/// A durable tree keeps these very objects in its file: see persistent/format.h before moving a
/// field.
///
/// A leaf does not own boxed keys and values: they pass to the leaves that replace it.
template <class Key, class Value, class Options, class Slots>
class alignas(kLineAligned<typename Options::Lock>) Leaf : public Node<typename Options::Lock> {
 public:
  static constexpr std::size_t kCapacity = Options::kMaxSize;

  using Item = abtree::Item<Key, Value>;
  using Items = abtree::Items<Key, Value, 2 * kCapacity>;  ///< Room for two leaves.

  explicit Leaf(std::span<const Item> items = {}) noexcept
      : Node<typename Options::Lock>(Kind::kLeaf),
        occupied_(static_cast<Bits>((std::uint64_t{1} << items.size()) - 1)) {
    for (std::size_t slot = 0; slot < items.size(); ++slot) write(slot, items[slot]);
  }

  /// Adds an entry to a leaf that is being filled, and that no other thread has seen.
  void append(Item item) noexcept {
    write(size(), item);
    occupied_.store(occupied() << 1 | 1, std::memory_order_relaxed);
  }

  // These need the lock, or a check of the version afterwards. Each load acquires from the
  // release stores below, as a Version requires.

  const Version& version() const noexcept { return version_; }
  std::size_t size() const noexcept { return count_bits(occupied()); }
  Packed<Key> key(std::size_t slot) const {
    return slots_.key(slot).load(std::memory_order_acquire);
  }
  Packed<Value> value(std::size_t slot) const {
    return slots_.value(slot).load(std::memory_order_acquire);
  }

  template <class K, class Compare>
  [[gnu::always_inline]] Match find(const K& wanted, const Compare& less) const {
    return slots_.find(occupied(), wanted, less);
  }

  void append_to(Items& items) const noexcept {
    Item* next = items.end();
    for (Bits rest = occupied(); rest != 0; rest &= rest - 1) {
      const auto slot = static_cast<std::size_t>(std::countr_zero(rest));
      std::construct_at(next++, Item{key(slot), value(slot)});
    }
    items.extend_to(next);
  }

  /// The slot of the least or the greatest key. The leaf must not be empty.
  template <class Compare>
  std::size_t outermost(Side end, const Compare& less) const {
    auto best = static_cast<std::size_t>(std::countr_zero(occupied()));
    for (Bits rest = occupied(); (rest &= rest - 1) != 0;) {
      const auto slot = static_cast<std::size_t>(std::countr_zero(rest));
      if (less(key(slot).get(), key(best).get()) == (end == kLeft)) best = slot;
    }
    return best;
  }

  /// The entry that the last change inserted or erased, if it was such a change.
  std::optional<Item> record() const noexcept {
    // From begin_change(). A reader that sees a newer record must then see a newer version too, or
    // it would take that record for the one of the version that it has read.
    const std::size_t slot = record_.load(std::memory_order_acquire);
    if (slot == kNoSlot) return std::nullopt;
    return Item{key(slot), value(slot)};
  }

  // [changes]
  // These need the lock. Each is linearized when the version becomes even again.

  template <class Storage>
  void insert(Item item, Storage& storage) noexcept {
    const auto slot = static_cast<std::size_t>(std::countr_one(occupied()));
    begin_change(slot);
    write(slot, item);
    storage.flush(slots_.key(slot));
    storage.flush(slots_.value(slot));
    storage.fence();
    toggle(slot, storage);
    end_change();
  }

  template <class Storage>
  void erase(std::size_t slot, Storage& storage) noexcept {
    begin_change(slot);
    toggle(slot, storage);
    end_change();
  }

  /// Replaces the value in a slot, and leaves no elimination record. The key is present before and
  /// after, so an erase has no instant beside this change at which to find it absent.
  template <class Storage>
  void overwrite(std::size_t slot, Packed<Value> value, Storage& storage) noexcept {
    begin_change(kNoSlot);
    slots_.value(slot).store(value, std::memory_order_release);
    storage.flush(slots_.value(slot));
    storage.fence();
    end_change();
  }
  // [changes]

 private:
  using Bits = std::uint32_t;

  Bits occupied() const noexcept { return occupied_.load(std::memory_order_acquire); }

  void begin_change(std::size_t recorded_slot) noexcept {
    version_.begin_write();
    // To record(), which must not see this before the odd version.
    record_.store(static_cast<std::uint8_t>(recorded_slot), std::memory_order_release);
  }

  // [end-change]
  /// Sequentially consistent, so that an update cannot return while its leaf still looks odd to
  /// other cores. Elimination takes an odd version as proof that the update is still in progress.
  void end_change() noexcept { version_.end_write<std::memory_order_seq_cst>(); }
  // [end-change]

  void write(std::size_t slot, Item item) noexcept {
    slots_.set_key(slot, item.key);
    slots_.value(slot).store(item.value, std::memory_order_release);
  }

  template <class Storage>
  void toggle(std::size_t slot, Storage& storage) noexcept {
    occupied_.store(occupied() ^ (Bits{1} << slot), std::memory_order_release);
    storage.flush(occupied_);
    storage.fence();
  }

  std::atomic<std::uint8_t> record_ = kNoSlot;
  std::atomic<Bits> occupied_;
  Version version_;
  Slots slots_;
};

}  // namespace grove::detail::abtree
