/// @file
/// The lock-free state of a base node that cannot be split any further (Section V-C of the paper).

#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <utility>

#include "../../core/dictionary.h"
#include "../../core/epoch.h"

namespace grove::detail::catree {

/// A dictionary of at most one entry, which is replaced by CAS.
template <class Key, class Value>
struct SingleEntry {
  using Entry = std::pair<Key, Value>;

  SingleEntry() = default;
  SingleEntry(const SingleEntry&) = delete;
  SingleEntry& operator=(const SingleEntry&) = delete;
  ~SingleEntry() { delete entry.load(std::memory_order_relaxed); }

  std::atomic<const Entry*> entry = nullptr;
};

/// One attempt at an operation on a SingleEntry. An update only prepares its change, and commit()
/// makes it.
template <class Key, class Value, class Compare>
class SingleEntryAccess {
  using Entry = std::pair<Key, Value>;

 public:
  SingleEntryAccess(SingleEntry<Key, Value>& single, const Compare& less) noexcept
      : entry_(single.entry), seen_(entry_.load()), less_(less) {}

  const Value* find(const auto& key) const {
    const bool has = seen_ != nullptr && !less_(key, seen_->first) && !less_(seen_->first, key);
    return has ? std::addressof(seen_->second) : nullptr;
  }

  auto lookup(const Key& key, const auto& visit) const { return visit(find(key)); }

  /// Whether storing `key` needs no second entry, as the next two functions assume.
  bool has_room_for(const Key& key) const { return seen_ == nullptr || find(key) != nullptr; }

  InsertResult<Value> insert(const Key& key, const Value& value) {
    if (seen_ != nullptr) return {false, seen_->second};
    replacement_ = std::make_unique<Entry>(key, value);
    return {true, value};
  }

  std::optional<Value> insert_or_assign(const Key& key, const Value& value) {
    replacement_ = std::make_unique<Entry>(seen_ ? seen_->first : key, value);
    if (seen_ == nullptr) return std::nullopt;
    return std::optional<Value>(std::in_place, seen_->second);
  }

  std::optional<Value> erase(const Key& key) {
    if (find(key) == nullptr) return std::nullopt;
    replacement_.emplace();
    return std::optional<Value>(std::in_place, seen_->second);
  }

  /// Returns false, having changed nothing, if the entry has been replaced since the attempt began.
  bool commit(EpochDomain::Guard& guard) {
    if (!replacement_) return true;
    guard.reserve(seen_ != nullptr ? 1 : 0);
    if (!entry_.compare_exchange_strong(seen_, replacement_->get())) return false;
    static_cast<void>(replacement_->release());  // NOLINT(bugprone-unused-return-value): now owned.
    if (seen_ != nullptr) guard.retire(seen_);
    return true;
  }

 private:
  std::atomic<const Entry*>& entry_;
  const Entry* seen_;
  const Compare& less_;
  std::optional<std::unique_ptr<Entry>> replacement_;  ///< Null in it stands for no entry.
};

}  // namespace grove::detail::catree
