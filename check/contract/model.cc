#include "check/contract/model.h"

#include "check/specification.h"

namespace grove::detail::contract {

Outcome Model::apply(const Call& call) {
  const check::Result result = checker::expected_result(map_, call);
  const checker::Effect effect = checker::effect_of(map_, call);
  checker::store(map_, effect.key, effect.after);
  switch (call.method) {
    case Method::kContains:
      return {.flag = result.present};
    case Method::kInsert:
    case Method::kEmpty:
      return {.flag = !result.present, .value = result.value};
    case Method::kCompute:
      return {.value = effect.after};
    default:
      return {.value = result.value, .entries = result.entries};
  }
}

std::ostream& operator<<(std::ostream& out, const Outcome& outcome) {
  if (outcome == Outcome{}) return out << "false or nothing";
  if (outcome.flag) out << "true ";
  if (outcome.value) out << "value " << *outcome.value;
  return outcome.entries.empty() ? out : out << checker::describe(outcome.entries);
}

}  // namespace grove::detail::contract
