/// @file
/// The words and the transactions of a software transactional memory (STM): TL2, by Dice, Shalev
/// and Shavit (2006). uc/transactional.h runs them until they commit.
///
/// A *clock* counts the commits. Each word has, beside its value, a *stamp*: the time of the commit
/// that last wrote it, or a mark that a commit has locked it.
///
///     clock: 8          word   value  stamp      a transaction that started at time 6
///                         a      10     2        may read a,
///                         b      25     8        aborts if it reads b, which is newer,
///                         c      40   locked     and waits to learn about c.
///
/// A transaction reads the clock when it starts, and sees the words as they were at that time or
/// else aborts. So even one that is going to abort never sees an inconsistent state, which is
/// called *opacity*. One that only reads needs nothing more, and is linearized at its start.
///
/// An update also lists the words that it has read, and keeps its writes in a private log. Then it
/// commits:
///
/// 1. It locks each word that it will write, and gives up if one is locked or has a newer stamp.
/// 2. It advances the clock. This is where it is linearized, if it succeeds.
/// 3. It checks that no word that it has read is newer or locked by another, or else gives up.
/// 4. It writes each value, and unlocks the word by stamping it with the new time.
///
/// The invariant is that a commit at time t has locked all its words before the clock shows t, and
/// that each stays locked until it is stamped t. So a transaction that starts at t or later cannot
/// see an old value, and one that started earlier cannot mistake a new value for an old one.
///
/// Some races are harmless. A reader may load a value in the middle of step 4, but it loads the
/// stamp before and after, and discards the value unless both are the same. A commit that gives up
/// in step 3 has advanced the clock for nothing. Two commits that want each other's words may both
/// give up, but neither waits while it holds a lock, so there is no deadlock.
///
/// The paper's main variant hashes words to a table of stamps. A stamp beside each word takes more
/// memory, but costs no second cache miss and causes no false conflicts.

#pragma once

#include <algorithm>
#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <type_traits>
#include <utility>
#include <vector>

#include "../core/backoff.h"
#include "../core/epoch.h"
#include "../core/exceptions.h"
#include "../core/node_pool.h"
#include "../core/packed.h"
#include "../core/update_pass.h"

namespace grove {

class ReadTransaction;
class Transaction;

namespace detail::stm {

class Runner;

/// Times are even, which leaves the lowest bit of a stamp and of the clock for these marks.
inline constexpr std::uint64_t kTick = 2;
/// In a stamp, it says that the other bits are the address of the transaction that is committing.
inline constexpr std::uint64_t kLocked = 1;
/// In the clock, it says that only one transaction, which has aborted too often, may commit.
inline constexpr std::uint64_t kReserved = 1;

/// Thrown through an operation to abort it.
struct Conflict {
  const Runner* runner;  ///< Whose operation it is, since those of different structures may nest.
};

/// A Word without its type.
struct RawWord {
  std::atomic<std::uint64_t> stamp = 0;
  std::atomic<std::uint64_t> bits;
};

/// What an update has done so far. A thread uses the same one again, so it seldom allocates.
struct Log {
  struct Write {
    RawWord* raw;
    std::uint64_t bits;
    std::uint64_t old_stamp;  ///< Set when the word is locked.
  };

  /// A node of any type. Its `dispose` returns it to the pool, at once or through a guard.
  struct Node {
    const void* address;
    void (*dispose)(const void* address, NodePool& pool, EpochDomain::Guard* guard) noexcept;
  };

  std::vector<const RawWord*> reads;
  std::vector<Write> writes;
  std::vector<Node> made;
  std::vector<Node> dropped;
};

}  // namespace detail::stm

/// A field that transactions may change: a pointer, a number, or another trivially copyable type of
/// 1, 2, 4 or 8 bytes. It takes 16 bytes. Keep anything larger in a node that never changes, and
/// point to that. A word belongs to one Transactional, whose description has an example.
template <detail::FitsInWord T>
class Word {
 public:
  /// Makes a word that holds `T()`.
  Word() noexcept : Word(T()) {}
  /// Makes a word that holds `value`.
  explicit Word(T value) noexcept : raw_{.bits = encode(value)} {}

  /// Returns the value without a transaction, for a destructor or a check of invariants. No update
  /// may be running. Wait-free.
  T at_rest() const noexcept { return decode(raw_.bits.load(std::memory_order_relaxed)); }

 private:
  friend ReadTransaction;
  friend Transaction;

  using Bits = detail::Unsigned<sizeof(T)>;  // NOLINT(bugprone-sizeof-expression): T may point.

  static std::uint64_t encode(T value) noexcept { return std::bit_cast<Bits>(value); }
  static T decode(std::uint64_t bits) noexcept { return std::bit_cast<T>(static_cast<Bits>(bits)); }

  detail::stm::RawWord raw_;
};

/// One attempt at an operation that only reads. It writes nothing that other threads read.
class ReadTransaction {
 public:
  ReadTransaction(const ReadTransaction&) = delete;
  ReadTransaction& operator=(const ReadTransaction&) = delete;

  /// Returns the value that `word` had when the transaction started. If it has changed since, this
  /// aborts the operation with an exception. Blocking: it waits while a commit has the word locked.
  template <class T>
  T load(const Word<T>& word) {
    return Word<T>::decode(read(word.raw_));
  }

 private:
  friend detail::stm::Runner;
  friend Transaction;

  ReadTransaction(const detail::stm::Runner& runner, std::uint64_t start) noexcept
      : runner_(&runner), start_(start) {}

  /// Whether a stamp is that of an unlocked word that has not been written since the start.
  bool is_old(std::uint64_t stamp) const noexcept {
    // The rotation makes a locked stamp larger than any time, which saves a branch.
    return std::rotr(stamp, 1) <= start_ / detail::stm::kTick;
  }

  // [read]
  [[gnu::always_inline]] std::uint64_t read(const detail::stm::RawWord& raw) {
    for (;;) {
      // Both acquire from Transaction::write_back(). So if the value is a later commit's, the
      // second load of the stamp shows that commit's lock or its time.
      const std::uint64_t stamp = raw.stamp.load(std::memory_order_acquire);
      const std::uint64_t bits = raw.bits.load(std::memory_order_acquire);
      if (is_old(stamp) && raw.stamp.load(std::memory_order_relaxed) == stamp) [[likely]] {
        return bits;
      }
      wait_or_abort(raw);
    }
  }
  // [read]

  /// Waits while the word is locked. Returns if it then turns out to be old enough, because the
  /// commit that locked it gave up or has a time no later than this transaction's start. Otherwise
  /// it aborts. So does a long wait, since one commit after another may lock the word, and an
  /// operation may reserve the clock only after it has aborted several times.
  [[gnu::noinline, gnu::cold]] void wait_or_abort(const detail::stm::RawWord& raw) {
    for (detail::Backoff backoff; !backoff.overdue(); backoff.wait()) {
      const std::uint64_t stamp = raw.stamp.load(std::memory_order_relaxed);
      if (is_old(stamp)) return;
      if ((stamp & detail::stm::kLocked) == 0) break;
    }
    aborted_ = true;
    detail::throw_error<detail::stm::Conflict>(detail::stm::Conflict{runner_});
  }

  const detail::stm::Runner* const runner_;
  const std::uint64_t start_;
  bool aborted_ = false;  ///< Remembered in case the operation catches the exception.
};

/// One attempt at an update. Nothing that it does is seen by other threads before it commits, and
/// all is undone if it does not. If one of its functions throws, the operation must not go on.
class Transaction {
 public:
  Transaction(const Transaction&) = delete;
  Transaction& operator=(const Transaction&) = delete;

  /// Destroys the nodes that were made, unless the transaction has committed.
  ~Transaction() {
    for (const Log::Node& node : log_.made) node.dispose(node.address, pool_, nullptr);
    clear(log_.reads);
    clear(log_.writes);
    clear(log_.made);
    clear(log_.dropped);
  }

  /// Returns what this transaction last stored in `word`, or else does as ReadTransaction::load().
  template <class T>
  [[gnu::always_inline]] T load(const Word<T>& word) {
    if (const Log::Write* write = find_write(word.raw_)) return Word<T>::decode(write->bits);
    append(log_.reads, &word.raw_);
    return snapshot_.load(word);
  }

  /// Gives `word` a new value when the transaction commits. It waits for no other thread.
  template <class T>
  void store(Word<T>& word, std::type_identity_t<T> value) {
    if (Log::Write* write = find_write(word.raw_)) {
      write->bits = Word<T>::encode(value);
      return;
    }
    append(log_.writes, {&word.raw_, Word<T>::encode(value), 0});
    written_ |= filter_bit(word.raw_);
  }

  /// Returns a new node, constructed from `arguments`. It is destroyed if the transaction does not
  /// commit. It waits for no other thread.
  template <class Node, class... Arguments>
  Node* make(Arguments&&... arguments) {
    make_room(log_.made);
    Node* node = or_spoil([&] { return pool_.make<Node>(std::forward<Arguments>(arguments)...); });
    log_.made.push_back({node, dispose<Node>});
    return node;
  }

  /// Reports that the transaction unlinks `node`, which make() returned as this very type. After a
  /// commit it is destroyed as soon as no operation can reach it. It waits for no other thread.
  template <class Node>
  void drop(const Node* node) {
    append(log_.dropped, {node, dispose<Node>});
  }

  /// Adds to Transactional::entry_count() if the transaction commits. A size that was kept in a
  /// Word would make all updates conflict.
  void count_entries(std::ptrdiff_t added) noexcept { added_ += added; }

  /// Reports that the transaction changes `key`, for a dictionary with a journal (core/journal.h).
  /// `before` is the value that it found, or null if the key was absent.
  template <class Journal, class Key, class Value>
  void report(Journal& journal, const Key& key, const Value* before) {
    journal.record(pass_.admission, pass_.guard, key, before);
  }

 private:
  friend detail::stm::Runner;

  using RawWord = detail::stm::RawWord;
  using Log = detail::stm::Log;

  static constexpr std::size_t kFirstCapacity = 16;
  static constexpr std::size_t kLargestKeptCapacity = 1024;

  Transaction(const detail::stm::Runner& runner, std::uint64_t start, Log& log,
              detail::NodePool& pool, detail::UpdatePass& pass) noexcept
      : snapshot_(runner, start), log_(log), pool_(pool), pass_(pass) {}

  /// Returns whether the transaction took effect. If not, the words are as they were.
  /// @param has_reservation Whether this thread is the one that set kReserved.
  // [commit]
  bool commit(std::atomic<std::uint64_t>& clock, bool has_reservation, EpochDomain::Guard& guard) {
    if (spoiled_) {
      detail::throw_error<std::logic_error>(
          "grove: an update went on after one of its steps had thrown");
    }
    if (snapshot_.aborted_) return false;
    guard.reserve(log_.dropped.size());
    if (!log_.writes.empty()) {
      if (!lock_writes()) return false;
      // Shows the locks to Runner::now() and to later commits, and acquires earlier commits' locks.
      const std::uint64_t before = clock.fetch_add(detail::stm::kTick);
      const std::uint64_t time = before & ~detail::stm::kReserved;
      const bool may_commit = time == before || has_reservation;
      // If the clock has stood still, nothing that was read can have changed.
      if (!may_commit || (time != snapshot_.start_ && !reads_are_current())) {
        unlock_first(log_.writes.size());
        return false;
      }
      write_back(time + detail::stm::kTick);
    }
    log_.made.clear();
    guard.count_entries(added_);
    for (const Log::Node& node : log_.dropped) node.dispose(node.address, pool_, &guard);
    return true;
  }
  // [commit]

  std::uint64_t my_lock() const noexcept {
    return reinterpret_cast<std::uintptr_t>(this) | detail::stm::kLocked;
  }

  bool lock_writes() noexcept {
    for (std::size_t locked = 0; locked < log_.writes.size(); ++locked) {
      Log::Write& write = log_.writes[locked];
      write.old_stamp = write.raw->stamp.load(std::memory_order_relaxed);
      // Acquires from write_back() and unlock_first().
      if (!snapshot_.is_old(write.old_stamp) ||
          !write.raw->stamp.compare_exchange_strong(write.old_stamp, my_lock(),
                                                    std::memory_order_acquire)) {
        unlock_first(locked);
        return false;
      }
    }
    return true;
  }

  /// Whether no word that was read has changed: step 3. A word that this transaction has locked was
  /// old when it did so.
  bool reads_are_current() const noexcept {
    return std::ranges::all_of(log_.reads, [this](const RawWord* raw) {
      const std::uint64_t stamp = raw->stamp.load(std::memory_order_relaxed);
      return snapshot_.is_old(stamp) || stamp == my_lock();
    });
  }

  /// These stores may still be in a store buffer when the update returns. Until they leave it,
  /// others see the words locked, and wait.
  void write_back(std::uint64_t time) noexcept {
    for (const Log::Write& write : log_.writes) {
      // Both release to ReadTransaction::read(), and the second to lock_writes() as well.
      write.raw->bits.store(write.bits, std::memory_order_release);
      write.raw->stamp.store(time, std::memory_order_release);
    }
  }

  void unlock_first(std::size_t count) noexcept {
    for (std::size_t i = 0; i < count; ++i) {
      // Passes on what lock_writes() acquired, to it and to ReadTransaction::read().
      log_.writes[i].raw->stamp.store(log_.writes[i].old_stamp, std::memory_order_release);
    }
  }

  /// `written_` is a Bloom filter of the words in the log, so that most loads need not search it.
  static std::uint64_t filter_bit(const RawWord& raw) noexcept {
    return std::uint64_t{1} << (reinterpret_cast<std::uintptr_t>(&raw) / sizeof(RawWord) % 64);
  }

  [[gnu::always_inline]] Log::Write* find_write(const RawWord& raw) const noexcept {
    if ((written_ & filter_bit(raw)) == 0) return nullptr;
    for (Log::Write& write : log_.writes) {
      if (write.raw == &raw) return &write;
    }
    return nullptr;
  }

  template <class Node>
  static void dispose(const void* address, detail::NodePool& pool,
                      EpochDomain::Guard* guard) noexcept {
    auto* node = static_cast<Node*>(const_cast<void*>(address));
    if (guard == nullptr) return pool.dispose(node);
    guard->retire(node, pool);
  }

  template <class Item>
  [[gnu::always_inline]] void append(std::vector<Item>& list, std::type_identity_t<Item> item) {
    make_room(list);
    list.push_back(item);
  }

  template <class Item>
  [[gnu::always_inline]] void make_room(std::vector<Item>& list) {
    if (list.size() == list.capacity()) [[unlikely]] {
      or_spoil([&] { list.reserve(std::max(kFirstCapacity, 2 * list.size())); });
    }
  }

  /// An exception may leave the structure's update half done. In case the operation catches it and
  /// goes on, the transaction remembers that it must not commit.
  template <class Step>
  auto or_spoil(const Step& step) {
    return detail::or_undo(step, [this] { spoiled_ = true; });
  }

  template <class Item>
  static void clear(std::vector<Item>& list) noexcept {
    list.clear();
    if (list.capacity() > kLargestKeptCapacity) list = std::vector<Item>();
  }

  ReadTransaction snapshot_;
  Log& log_;
  detail::NodePool& pool_;
  detail::UpdatePass& pass_;
  std::uint64_t written_ = 0;
  std::ptrdiff_t added_ = 0;
  bool spoiled_ = false;
};

}  // namespace grove
