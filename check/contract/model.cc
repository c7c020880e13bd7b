#include "check/contract/model.h"

#include <cstddef>
#include <iterator>
#include <optional>

namespace grove::detail::contract {

Outcome Model::apply(const Call& call) {
  const auto from = map_.lower_bound(call.key);
  const bool present = from != map_.end() && from->first == call.key;
  const auto old = present ? std::optional(from->second) : std::nullopt;
  Outcome outcome;
  switch (call.method) {
    case Method::kFind:
      return {.value = old};
    case Method::kContains:
      return {.flag = present};
    case Method::kInsert:
      return {.flag = !present, .value = map_.try_emplace(call.key, call.argument).first->second};
    case Method::kInsertOrAssign:
      map_[call.key] = call.argument;
      return {.value = old};
    case Method::kErase:
      map_.erase(call.key);
      return {.value = old};
    case Method::kSuccessor:
      if (const auto next = map_.upper_bound(call.key); next != map_.end()) {
        outcome.entries = {*next};
      }
      break;
    case Method::kPredecessor:
      if (from != map_.begin()) outcome.entries = {*std::prev(from)};
      break;
    case Method::kRange:
      if (call.key < call.argument) outcome.entries.assign(from, map_.lower_bound(call.argument));
      break;
    case Method::kScan:
      for (auto next = from;
           next != map_.end() && outcome.entries.size() < static_cast<std::size_t>(call.argument);
           ++next) {
        outcome.entries.emplace_back(*next);
      }
      break;
    case Method::kEntries:
      outcome.entries.assign(map_.begin(), map_.end());
      break;
  }
  return outcome;
}

std::ostream& operator<<(std::ostream& out, const Outcome& outcome) {
  if (outcome == Outcome{}) return out << "false or nothing";
  if (outcome.flag) out << "true ";
  if (outcome.value) out << "value " << *outcome.value;
  return outcome.entries.empty() ? out : out << checker::describe(outcome.entries);
}

}  // namespace grove::detail::contract
