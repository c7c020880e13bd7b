#include "check/contract/model.h"

#include <array>
#include <cstddef>
#include <iterator>
#include <optional>

namespace grove::detail::contract {

Outcome Model::apply(const Call& call) {
  const auto from = map_.lower_bound(call.key);
  const bool present = from != map_.end() && from->first == call.key;
  const auto old = present ? std::optional(from->second) : std::nullopt;
  Outcome outcome;
  switch (call.operation) {
    case Operation::kFind:
      return {.value = old};
    case Operation::kContains:
      return {.flag = present};
    case Operation::kInsert:
      return {.flag = !present, .value = map_.try_emplace(call.key, call.argument).first->second};
    case Operation::kInsertOrAssign:
      map_[call.key] = call.argument;
      return {.value = old};
    case Operation::kErase:
      map_.erase(call.key);
      return {.value = old};
    case Operation::kSuccessor:
      if (const auto next = map_.upper_bound(call.key); next != map_.end()) {
        outcome.entries = {*next};
      }
      break;
    case Operation::kPredecessor:
      if (from != map_.begin()) outcome.entries = {*std::prev(from)};
      break;
    case Operation::kRange:
      if (call.key < call.argument) outcome.entries.assign(from, map_.lower_bound(call.argument));
      break;
    case Operation::kScan:
      for (auto next = from;
           next != map_.end() && outcome.entries.size() < static_cast<std::size_t>(call.argument);
           ++next) {
        outcome.entries.emplace_back(*next);
      }
      break;
    case Operation::kEntries:
      outcome.entries.assign(map_.begin(), map_.end());
      break;
  }
  return outcome;
}

std::ostream& operator<<(std::ostream& out, const Call& call) {
  struct Signature {
    const char* name;
    int arguments;
  };
  static constexpr std::array<Signature, kOperations> kSignatures{{{"find", 1},
                                                                   {"contains", 1},
                                                                   {"insert", 2},
                                                                   {"insert_or_assign", 2},
                                                                   {"erase", 1},
                                                                   {"successor", 1},
                                                                   {"predecessor", 1},
                                                                   {"range", 2},
                                                                   {"scan", 2},
                                                                   {"entries", 0}}};
  const Signature& signature = kSignatures[static_cast<std::size_t>(call.operation)];
  out << signature.name << '(';
  if (signature.arguments > 0) out << call.key;
  if (signature.arguments > 1) out << ", " << call.argument;
  return out << ')';
}

std::ostream& operator<<(std::ostream& out, const Outcome& outcome) {
  if (outcome == Outcome{}) return out << "false or nothing";
  if (outcome.flag) out << "true ";
  if (outcome.value) out << "value " << *outcome.value;
  for (const auto& [key, value] : outcome.entries) out << '(' << key << ": " << value << ')';
  return out;
}

}  // namespace grove::detail::contract
