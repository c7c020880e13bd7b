#include "check/dictionary/usual_order.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstdint>
#include <set>
#include <utility>
#include <vector>

#include "check/specification.h"

namespace grove::detail::checker {
namespace {

using check::Method;
using check::Operation;

/// An operation, or what it says of one key, and the place in the history that it comes from.
struct Part {
  Operation operation;
  std::size_t origin;
};

bool has_not_returned(const Operation& operation) { return operation.returned == check::kPending; }

bool may_change(const Operation& operation) {
  const Method method = operation.call.method;
  if (!is_update(method) || has_not_returned(operation)) return is_update(method);
  if (is_pop(method)) return !operation.result.entries.empty();
  return method == Method::kInsertOrAssign || method == Method::kCompute ||
         operation.result.present == (method == Method::kErase);
}

/// Whether a query would have listed the key, had it been present.
bool covers(const Operation& query, std::int64_t key) {
  if (query.call.method == Method::kEmpty) return !query.result.present;
  Contents with_key(query.result.entries.begin(), query.result.entries.end());
  with_key.emplace(key, 0);
  const std::vector<check::Entry> listed = expected_result(with_key, query.call).entries;
  return std::ranges::count(listed, key, &check::Entry::first) > 0;
}

std::vector<Part> parts_about(const check::History& history, std::int64_t key) {
  std::vector<Part> parts;
  for (std::size_t i = 0; i < history.size(); ++i) {
    Operation operation = history[i];
    if (!is_point(operation.call.method) && covers(operation, key)) {
      const auto found = std::ranges::find(history[i].result.entries, key, &check::Entry::first);
      operation.call = {is_pop(operation.call.method) ? Method::kErase : Method::kFind, key};
      operation.result = {};
      if (found != history[i].result.entries.end()) operation.result = {true, found->second};
    }
    if (is_point(operation.call.method) && operation.call.key == key) {
      parts.push_back({std::move(operation), i});
    }
  }
  return parts;
}

/// Tries every order that `precedes` allows, and visits no state twice.
class PartialOrderSearch {
 public:
  PartialOrderSearch(const std::vector<Part>& parts, const Precedes& precedes)
      : parts_(parts), precedes_(precedes), placed_(parts.size()) {}

  bool can_finish(const Contents& contents = {}) {
    if (!visited_.emplace(placed_, contents).second) return false;
    bool owes = false;
    for (std::size_t i = 0; i < parts_.size(); ++i) {
      if (placed_[i]) continue;
      const Operation& next = parts_[i].operation;
      owes |= !has_not_returned(next);
      if (!is_ready(i)) continue;
      const check::Result expected = expected_result(contents, next.call);
      if (!has_not_returned(next) && !agrees(next.result, expected)) continue;
      placed_[i] = true;
      if (can_finish(after(next.call, contents))) return true;
      placed_[i] = false;
    }
    return !owes;
  }

 private:
  static Contents after(const check::Call& call, Contents contents) {
    const Effect effect = effect_of(contents, call);
    store(contents, effect.key, effect.after);
    return contents;
  }

  bool is_ready(std::size_t next) const {
    for (std::size_t i = 0; i < parts_.size(); ++i) {
      if (!placed_[i] && precedes_(parts_[i].origin, parts_[next].origin)) return false;
    }
    return true;
  }

  const std::vector<Part>& parts_;
  const Precedes& precedes_;
  std::vector<bool> placed_;
  std::set<std::pair<std::vector<bool>, Contents>> visited_;
};

std::string listed(const check::History& history, const std::vector<Part>& parts) {
  std::string text;
  for (const Part& part : parts) {
    const Operation& operation = history[part.origin];
    text += fmt::format("    thread {}: {} -> {}\n", operation.thread, describe(operation.call),
                        has_not_returned(operation)
                            ? "(pending)"
                            : describe(operation.call.method, operation.result));
  }
  return text;
}

}  // namespace

std::optional<std::string> objection_in_usual_order(const check::History& history,
                                                    const Precedes& precedes) {
  std::set<std::int64_t> keys;
  std::vector<Part> changes;
  for (std::size_t i = 0; i < history.size(); ++i) {
    if (is_point(history[i].call.method)) keys.insert(history[i].call.key);
    for (const check::Entry& entry : history[i].result.entries) keys.insert(entry.first);
    if (may_change(history[i])) changes.push_back({history[i], i});
  }
  for (const std::int64_t key : keys) {
    const std::vector<Part> parts = parts_about(history, key);
    if (PartialOrderSearch(parts, precedes).can_finish()) continue;
    return fmt::format("No order that respects happens-before explains these, for the key {}:\n{}",
                       key, listed(history, parts));
  }
  for (std::size_t i = 0; i < history.size(); ++i) {
    // The main thread's queries meet no update.
    if (is_point(history[i].call.method) || history[i].thread == 0) continue;
    std::vector<Part> parts = changes;
    if (!may_change(history[i])) parts.push_back({history[i], i});
    if (PartialOrderSearch(parts, precedes).can_finish()) continue;
    return "In no order of the updates that respects happens-before is the last of these a "
           "snapshot:\n" +
           listed(history, parts);
  }
  return std::nullopt;
}

}  // namespace grove::detail::checker
