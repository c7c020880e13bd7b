/// @file
/// The timed loop: the only code that is compiled once for each structure.

#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string_view>

#include "experiments/measurement/engine/facts.h"
#include "experiments/measurement/engine/structure.h"

namespace grove::detail::experiments {

template <class Map>
concept Erasing = requires(Map& map) { map.erase(Key{}); };

template <class Map>
concept Scanning = requires(Map& map) { map.scan(Key{}, std::size_t{}); };

/// Runs batches on a `grove::Dictionary`, or on a rival with as much of that interface as it has.
///
/// `find`, `insert` and `insert_or_assign` are required. An update may return a plain `bool`
/// that tests as the dictionary's result would.
template <class Map>
class SubjectOf final : public Subject {
 public:
  SubjectOf() = default;
  explicit SubjectOf(const Words& words) : map_(words) {}

  Tally execute(const Batch& batch) override {
    if constexpr (requires { map_.prepare(batch); }) map_.prepare(batch);
    Tally tally;
    for (std::size_t i = 0; i < batch.size; ++i) {
      const Key key = batch.keys[i];
      const Operation operation = batch.operations[i];
      // Not a switch, whose indirect jump would cost more than these few tests.
      if (operation == Operation::kFind) {
        find(key, tally);
      } else if (operation == Operation::kInsert) {
        tally.inserted.add_if(static_cast<bool>(map_.insert(key, value_of(key))), key);
      } else if (operation == Operation::kErase) {
        erase(key, tally);
      } else if (operation == Operation::kScan) {
        scan(key, batch.scan_lengths[i], tally);
      } else {
        if (operation == Operation::kReadModifyWrite) find(key, tally);
        tally.inserted.add_if(!map_.insert_or_assign(key, value_of(key)), key);
      }
    }
    tally.operations = batch.size;
    return tally;
  }

  void look_up(std::span<const Key> keys, Value* values) override {
    for (const Key key : keys) *values++ = map_.find(key).value_or(key);
  }

  void transfer([[maybe_unused]] Transfer transfer) override {
    if constexpr (Transferring<Map>) make_transfer(map_, transfer);
  }

  AccountSums books() override {
    if constexpr (Transferring<Map>) return read_books(map_);
    return {};
  }

  void state(const StatisticSink& tell) const override { tell_state(map_, tell); }
  void totals(const StatisticSink& tell) const override { tell_totals(map_, tell); }

  Validation validate() const override {
    if constexpr (requires { map_.validate(); }) return map_.validate();
    return {};
  }

  std::uint64_t mapped_bytes() const override {
    if constexpr (requires { map_.used_bytes(); }) return map_.used_bytes();
    return 0;
  }

 private:
  // These three are forced inline to keep the tally in registers.

  [[gnu::always_inline]] void find(Key key, Tally& tally) {
    const std::optional<Value> value = map_.find(key);
    tally.found.add_if(value.has_value(), key);
    tally.missed += !value.has_value();
    tally.wrong += value.value_or(value_of(key)) != value_of(key);
  }

  [[gnu::always_inline]] void erase(Key key, Tally& tally) {
    if constexpr (Erasing<Map>) tally.erased.add_if(static_cast<bool>(map_.erase(key)), key);
  }

  [[gnu::always_inline]] void scan(Key from, std::size_t limit, Tally& tally) {
    if constexpr (Scanning<Map>) {
      const auto entries = map_.scan(from, limit);
      bool wrong = entries.size() > limit;
      for (std::size_t i = 0; i < entries.size(); ++i) {
        const auto& [key, value] = entries[i];
        wrong |= value != value_of(key) || (i == 0 ? key < from : key <= entries[i - 1].first);
      }
      tally.wrong += wrong;
      tally.scanned += entries.size();
      tally.missed += entries.empty() || entries.front().first != from;
    }
  }

  /// Aligned to avoid false sharing with the virtual table's pointer, and with whatever is
  /// allocated next.
  alignas(128) Map map_;
};

template <class Map>
Structure describe(std::string_view name, Kind kind, std::string_view summary,
                   Runs runs = Runs::kByDefault, bool simulated = false) {
  const auto create = []() -> std::unique_ptr<Subject> {
    return std::make_unique<SubjectOf<Map>>();
  };
  Structure structure{name, summary, kind, runs, Erasing<Map>, Scanning<Map>, simulated, create};
  if constexpr (requires { Map::unavailable(); }) structure.unavailable = Map::unavailable();
  if constexpr (requires { Map::kCaveat; }) structure.caveat = Map::kCaveat;
  structure.can_transfer = Transferring<Map>;
  return structure;
}

}  // namespace grove::detail::experiments
