/// @file
/// Long queries for the constructions in which a read holds up the updates: Locked, Combining and
/// LeftRight.
///
/// A long query is made of many short reads, and the updates run in between. While it lasts, they
/// write the keys that they change in a *change log*. Each read takes the next part of the range,
/// and looks up again the logged keys that lie in the parts before:
///
///     the first read     1:a  2:b  3:c
///     two updates                                erase(2), insert_or_assign(5, z)
///     the second read         2:absent  4:d  5:z
///     the answer         1:a       3:c  4:d  5:z
///
/// The invariant is that after each read, the query knows the present state of all keys up to the
/// last that it has read. So it is linearized at its last read. Each read takes one more entry for
/// each update since the one before, so no stream of inserts can outrun it.
///
/// The log is part of the sequential structure, so the construction protects it like the rest. It
/// may lack a change: if the query has fallen very far behind, or if an update of a LeftRight began
/// before the query did. The query then starts again. After three tries it reads all at once.

#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "../core/cache_line.h"
#include "../core/commit.h"
#include "../core/corrections.h"
#include "../core/probe.h"
#include "../core/sequential.h"
#include "../core/sweep.h"

namespace grove::detail {

/// How many long queries are running. It only tells the updates when to log, and a query notices
/// any change that was not logged. So it orders nothing.
struct LongQueries {
  alignas(kCacheLine) mutable std::atomic<unsigned> running = 0;
};

/// Numbers the changes of a structure, and keeps the keys of the latest while a long query runs.
template <class Key, class Compare>
class ChangeLog {
 public:
  constexpr explicit ChangeLog(const LongQueries& queries) noexcept : queries_(queries) {}
  /// A copy starts with an empty log.
  ChangeLog(const ChangeLog& other) noexcept : queries_(other.queries_), changes_(other.changes_) {}

  std::uint64_t changes() const noexcept { return changes_; }

  /// Whether the log has all changes but the first `known`.
  bool reaches_back_to(std::uint64_t known) const noexcept {
    return known >= (log_ == nullptr ? changes_ : log_->start);
  }

  /// Calls `visit(key)` for each of those changes.
  template <class Visitor>
  void for_each_change(std::uint64_t known, const Visitor& visit) const {
    if (log_ == nullptr) return;
    for (auto record = log_->records.rbegin(); record != log_->records.rend(); ++record) {
      if (record->number <= known) return;
      if (record->number <= changes_) visit(record->key);
    }
  }

 protected:
  /// Comes before each update, so that it has had no effect if this throws.
  template <class Seq>
  [[gnu::always_inline]] void may_change(const Key& key, const Seq& structure,
                                         bool may_insert = true) {
    if (queries_.running.load(std::memory_order_relaxed) > 0) [[unlikely]] {
      record(key, structure, may_insert);
    } else if (log_ != nullptr) [[unlikely]] {
      log_.reset();
    }
  }

  /// Comes after each update. It counts only real changes, on which the two copies of a LeftRight
  /// agree.
  [[gnu::always_inline]] void count_change(bool changed) noexcept { changes_ += changed ? 1 : 0; }

 private:
  static constexpr std::size_t kLeastCapacity = 4096;

  /// The last record is void if its number exceeds `changes_`: its update has changed nothing.
  struct Record {
    std::uint64_t number;
    Key key;
  };

  struct Log {
    explicit Log(std::uint64_t changes) : start(changes) {}

    std::uint64_t start;  ///< How many changes came before those that are here.
    std::deque<Record> records;
  };

  /// The caller's key may refer to memory that is gone once the update returns. So the log takes
  /// the stored key, if there is one.
  template <class Seq>
  [[gnu::noinline]] void record(const Key& key, const Seq& structure, bool may_insert) {
    if constexpr (!SelfContainedKey<Key, Compare>) {
      const auto stored = collect_in(structure, exactly(key));
      if (!stored.empty()) return append(stored[0].first, structure.size());
      if (!may_insert) return;
    }
    append(key, structure.size());
  }

  void append(const Key& key, std::size_t size) {
    if (log_ == nullptr) log_ = std::make_unique<Log>(changes_);
    std::deque<Record>& records = log_->records;
    if (!records.empty() && records.back().number > changes_) records.pop_back();
    records.push_back({changes_ + 1, key});
    for (; records.size() > kLeastCapacity + size / 4; records.pop_front()) {
      log_->start = records.front().number;
    }
  }

  const LongQueries& queries_;
  std::unique_ptr<Log> log_;
  std::uint64_t changes_ = 0;
};

/// The sequential dictionary `Seq` with a ChangeLog.
template <class Seq, class Compare, class Key = typename Seq::key_type>
class Logged : public ChangeLog<Key, Compare>, public Seq {
 public:
  template <class... Arguments>
  constexpr explicit Logged(const LongQueries& queries, const Arguments&... arguments)
      : ChangeLog<Key, Compare>(queries), Seq(arguments...) {}

  template <class Source>
  [[gnu::always_inline]] auto insert(const Key& key, Source&& value) {
    this->may_change(key, *this);
    return return_after([&] { return Seq::insert(key, std::forward<Source>(value)); },
                        [&](const auto& result) { this->count_change(result.inserted); });
  }

  template <class Source>
  auto insert_or_assign(const Key& key, Source&& value) {
    this->may_change(key, *this);
    return return_after([&] { return Seq::insert_or_assign(key, std::forward<Source>(value)); },
                        [&] { this->count_change(true); });
  }

  [[gnu::always_inline]] auto erase(const Key& key) {
    this->may_change(key, *this, /*may_insert=*/false);
    return return_after([&] { return Seq::erase(key); },
                        [&](const auto& old) { this->count_change(old.has_value()); });
  }
};

/// One try at a query of a Logged structure.
template <class Key, class Value, class Compare, class AnySweep>
class QueryInParts {
 public:
  using Entries = std::vector<std::pair<Key, Value>>;

  QueryInParts(const AnySweep& sweep, const Compare& less, const LongQueries& queries)
      : sweep_(sweep), less_(less), queries_(queries) {}
  QueryInParts(const QueryInParts&) = delete;
  QueryInParts& operator=(const QueryInParts&) = delete;

  ~QueryInParts() {
    if (is_counted_) queries_.running.fetch_sub(1, std::memory_order_relaxed);
  }

  /// Returns the answer, or nothing if the log lacked a change.
  template <class Construction>
  std::optional<Entries> run(const Construction& construction, std::size_t part_size) {
    found_.clear();
    looked_up_.clear();
    for (std::size_t wanted = sweep_.limit; wanted > 0;) {
      const std::size_t share = std::min(wanted, part_size);
      const bool is_current =
          construction.read([&](const auto& structure) { return read_part(structure, share); });
      if (!is_current) return std::nullopt;
      append_part(found_, part_, sweep_.likely_size([this] { return size_; }));
      wanted = is_at_end_ ? 0 : wanted - share;
    }
    return answer();
  }

 private:
  /// Reads `share` entries more than the updates can have erased since the last part.
  template <class Structure>
  bool read_part(const Structure& structure, std::size_t share) {
    if (found_.empty()) {
      size_ = structure.size();
    } else {
      if (!structure.reaches_back_to(known_changes_)) return false;
      structure.for_each_change(known_changes_, [&](const Key& key) {
        ++share;
        if (was_read(key)) look_up(structure, key);
      });
    }
    part_ = collect_after(structure, sweep_, found_, share);
    known_changes_ = structure.changes();
    is_at_end_ = part_.size() < share;
    if (!is_at_end_ && !std::exchange(is_counted_, true)) {
      queries_.running.fetch_add(1, std::memory_order_relaxed);
    }
    return true;
  }

  bool was_read(const Key& key) const {
    return sweep_.contains(key, less_) && !precedes(sweep_, found_.back().first, key, less_);
  }

  /// Asks for the whole entry, because the stored key may be equivalent to this one and not equal.
  template <class Structure>
  void look_up(const Structure& structure, const Key& key) {
    const Entries next = structure.collect(Sweep<Key>{.lo = std::addressof(key), .limit = 1});
    if (next.empty() || less_(key, next[0].first)) {
      looked_up_.emplace_back(key, std::nullopt);
    } else {
      looked_up_.emplace_back(next[0].first, std::optional<Value>(std::in_place, next[0].second));
    }
  }

  Entries answer() {
    std::vector<Correction<Key, Value>> corrections;
    corrections.reserve(looked_up_.size());
    for (const auto& [key, value] : looked_up_) {
      corrections.push_back(
          {std::addressof(key), value ? std::addressof(*value) : nullptr, corrections.size()});
    }
    correct(found_, std::move(corrections), sweep_, less_);
    while (found_.size() > sweep_.limit) found_.pop_back();
    return std::move(found_);
  }

  const AnySweep& sweep_;
  const Compare& less_;
  const LongQueries& queries_;
  Entries found_;
  Entries part_;
  std::vector<std::pair<Key, std::optional<Value>>> looked_up_;
  std::uint64_t known_changes_ = 0;
  std::size_t size_ = 0;  ///< Of the dictionary, at the first read.
  bool is_at_end_ = false;
  bool is_counted_ = false;
};

/// A `Construction` around a Logged dictionary, with a `collect` for DictionaryAdapter.
template <class Construction, class Key, class Value, class Compare, std::size_t PartSize>
class ReadInParts : LongQueries, public Construction {
 public:
  /// Passes `less` and `arguments` on to the dictionary.
  template <class... Arguments>
  constexpr explicit ReadInParts(const Compare& less, const Arguments&... arguments)
      : Construction(std::in_place, static_cast<const LongQueries&>(*this), less, arguments...),
        less_(less) {}

  template <class AnySweep>
  std::vector<std::pair<Key, Value>> collect(const AnySweep& sweep) const {
    if (sweep.limit > kPartSize) {
      QueryInParts<Key, Value, Compare, AnySweep> query(sweep, less_, *this);
      for (unsigned tries = 0; tries < kTries; ++tries) {
        if (auto found = query.run(*this, kPartSize)) return *std::move(found);
      }
    }
    return this->read([&](const auto& structure) { return collect_in(structure, sweep); });
  }

 private:
  static constexpr std::size_t kPartSize = std::max<std::size_t>(PartSize, 1);
  static constexpr unsigned kTries = 3;

  [[no_unique_address]] const Compare less_;
};

}  // namespace grove::detail
