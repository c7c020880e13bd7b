// The search is that of Wing and Gong (1993): place any operation that nothing unplaced precedes,
// and backtrack when none gives its recorded result. Three things make it fast.
//
// - Linearizability is local, so operations on disjoint intervals of keys are searched apart.
// - A set of placed operations with the contents they lead to is visited once (Lowe 2017).
// - An operation that changes nothing and is legal now is placed without trying alternatives: in
//   any legal order it could be moved forward to here.

#include "check/linearizability.h"

#include <fmt/format.h>

#include <algorithm>
#include <span>
#include <stdexcept>
#include <unordered_set>

#include "check/random.h"
#include "check/specification.h"

namespace grove::detail::checker {
namespace {

using check::Linearizability;
using check::Method;
using check::Operation;

bool is_pending(const Operation& operation) { return operation.returned == check::kPending; }

/// Whether the operation's result shows that it changed nothing.
bool only_reads(const Operation& operation) {
  if (is_pending(operation)) return false;
  if (operation.call.method == Method::kInsert) return operation.result.present;
  if (operation.call.method == Method::kErase) return !operation.result.present;
  if (is_pop(operation.call.method)) return operation.result.entries.empty();
  return !is_update(operation.call.method);
}

/// An operation, and the keys in [first, last], which alone decide whether its result is right.
struct Footprint {
  const Operation* operation;
  std::int64_t first;
  std::int64_t last;
};

Footprint footprint(const Operation& operation) {
  using Limits = std::numeric_limits<std::int64_t>;
  const auto& [method, key, argument] = operation.call;
  const std::vector<check::Entry> none;
  const auto& found = is_pending(operation) ? none : operation.result.entries;
  const auto towards = [&](std::int64_t end) {
    return Footprint{&operation, std::min(key, end), std::max(key, end)};
  };
  switch (method) {
    case Method::kFirst:
    case Method::kPopFirst:
      return {&operation, Limits::min(), found.empty() ? Limits::max() : found.back().first};
    case Method::kLast:
    case Method::kPopLast:
      return {&operation, found.empty() ? Limits::min() : found.back().first, Limits::max()};
    case Method::kSuccessor:
    case Method::kCeiling:
      return towards(found.empty() ? Limits::max() : found.back().first);
    case Method::kPredecessor:
    case Method::kFloor:
      return towards(found.empty() ? Limits::min() : found.back().first);
    case Method::kRange:
      return towards(key < argument ? argument - 1 : key);
    case Method::kScan:
      if (found.size() < static_cast<std::uint64_t>(argument)) return towards(Limits::max());
      return towards(found.empty() ? key : found.back().first);
    case Method::kEntries:
    case Method::kEmpty:
      return {&operation, Limits::min(), Limits::max()};
    default:
      return towards(key);
  }
}

/// Searches the orders of operations that are sorted by invocation.
class OrderSearch {
 public:
  OrderSearch(std::span<const Footprint> part, std::uint64_t& budget)
      : part_(part), budget_(budget), end_(part.size()), links_(end_ + 1) {
    for (std::size_t i = 0; i <= end_; ++i) links_[i] = {(i + end_) % (end_ + 1), i + 1};
    links_[end_].next = 0;
    for (std::size_t i = 0; i < end_; ++i) owed_ += is_pending(at(i)) ? 0 : 1;
  }

  /// Stops early, with kNo, once `depth` operations are placed.
  Linearizability::Answer run(std::size_t depth = SIZE_MAX) {
    std::size_t tried = end_;  // The candidate last tried in this position, or end_ for none.
    while (owed_ > 0) {
      if (order_.size() == depth) return Linearizability::kNo;
      if (budget_ == 0) return Linearizability::kUndecided;
      if (advance(tried)) {
        tried = end_;
      } else if (order_.empty()) {
        return Linearizability::kNo;
      } else {
        tried = undo();
      }
    }
    return Linearizability::kYes;
  }

  std::size_t deepest() const { return deepest_; }

  /// Describes the dead end at which run(deepest()) has stopped.
  std::string explain() {
    constexpr std::size_t kShown = 12;
    std::string text = "No order of these operations is legal. One of the longest legal starts:\n";
    const std::size_t hidden = order_.size() - std::min(order_.size(), kShown);
    if (order_.empty()) text += "    (nothing)\n";
    if (hidden > 0) text += fmt::format("    ({} earlier operations)\n", hidden);
    for (std::size_t i = hidden; i < order_.size(); ++i) text += line(at(order_[i].index)) + "\n";
    if (contents_.size() <= 2 * kShown) {
      text += fmt::format("The keys concerned then hold {}.\n",
                          describe({contents_.begin(), contents_.end()}));
    }
    text += "Real time allows only these to come next, and none fits:\n";
    for (const std::size_t index : candidates()) {
      const Operation& next = at(index);
      if (is_pending(next)) continue;
      text += fmt::format("{}, but here it must give {}\n", line(next),
                          describe(next.call.method, expected_result(contents_, next.call)));
    }
    return text;
  }

 private:
  using Value = std::optional<std::int64_t>;

  /// 128 bits stand for a state. A collision, should one ever occur, could not cause a pass.
  using Digest = std::pair<std::uint64_t, std::uint64_t>;
  struct DigestHash {
    std::size_t operator()(const Digest& digest) const noexcept { return digest.first; }
  };
  struct Links {
    std::size_t previous, next;
  };
  struct Placed {
    std::size_t index;
    Effect effect;
  };

  const Operation& at(std::size_t index) const { return *part_[index].operation; }

  static std::string line(const Operation& operation) {
    return fmt::format(
        "    thread {}: {} -> {}", operation.thread, describe(operation.call),
        is_pending(operation) ? "(pending)" : describe(operation.call.method, operation.result));
  }

  // [candidates]
  /// The unplaced operations that no unplaced operation precedes.
  const std::vector<std::size_t>& candidates() {
    candidates_.clear();
    std::uint64_t first_return = check::kPending;
    for (auto i = links_[end_].next; i != end_ && at(i).invoked <= first_return;
         i = links_[i].next) {
      candidates_.push_back(i);
      first_return = std::min(first_return, at(i).returned);
    }
    return candidates_;
  }
  // [candidates]

  bool is_legal(const Operation& operation) {
    if (budget_ > 0) --budget_;
    if (!is_pending(operation)) {
      return agrees(operation.result, expected_result(contents_, operation.call));
    }
    // A pending update is worth placing only where it would change something.
    const Effect effect = effect_of(contents_, operation.call);
    return effect.after != effect.before;
  }

  /// Places a candidate after `tried` that leads to a new state, if there is one.
  bool advance(std::size_t tried) {
    const bool first_visit = tried == end_;
    if (!first_visit && only_reads(at(tried))) return false;
    candidates();
    if (first_visit) {
      for (const std::size_t i : candidates_) {
        if (only_reads(at(i)) && is_legal(at(i))) return place(i);
      }
    }
    return std::ranges::any_of(candidates_, [&](std::size_t i) {
      return (first_visit || i > tried) && !only_reads(at(i)) && is_legal(at(i)) && place(i);
    });
  }

  /// Appends the operation to the order, unless that leads to a state already visited.
  bool place(std::size_t index) {
    const Effect effect = effect_of(contents_, at(index).call);
    order_.push_back({index, effect});
    change(index, effect.key, effect.before, effect.after);
    links_[links_[index].previous].next = links_[index].next;
    links_[links_[index].next].previous = links_[index].previous;
    owed_ -= is_pending(at(index)) ? 0 : 1;
    deepest_ = std::max(deepest_, order_.size());
    // With a single candidate there was no choice, so the state before this one stands for it.
    if (candidates_.size() == 1 || visited_.insert(digest_).second) return true;
    undo();
    return false;
  }

  std::size_t undo() {
    const auto [index, effect] = order_.back();
    order_.pop_back();
    change(index, effect.key, effect.after, effect.before);
    links_[links_[index].previous].next = links_[links_[index].next].previous = index;
    owed_ += is_pending(at(index)) ? 0 : 1;
    return index;
  }

  /// Does or undoes an operation, in the contents and in the digest.
  void change(std::size_t index, std::int64_t key, Value from, Value to) {
    toggle(1, index, 0);
    if (from == to) return;
    if (from) toggle(2, key, *from);
    if (to) toggle(2, key, *to);
    store(contents_, key, to);
  }

  void toggle(std::uint64_t kind, std::uint64_t a, std::uint64_t b) {
    digest_.first ^= scramble(scramble(scramble(kind) + a) + b);
    digest_.second ^= scramble(scramble(scramble(~kind) + b) + a);
  }

  std::span<const Footprint> part_;
  std::uint64_t& budget_;
  std::size_t end_;           // The head of links_.
  std::vector<Links> links_;  // The unplaced operations, as a ring.
  std::size_t owed_ = 0;      // How many of them have returned, and so must be placed.
  std::vector<Placed> order_;
  std::size_t deepest_ = 0;
  Contents contents_;
  Digest digest_;
  std::unordered_set<Digest, DigestHash> visited_;
  std::vector<std::size_t> candidates_;
};

/// Cuts the footprints into parts that share no key, each sorted by invocation.
std::vector<std::span<Footprint>> split_by_key(std::span<Footprint> rest) {
  std::ranges::stable_sort(rest, {}, &Footprint::first);
  std::vector<std::span<Footprint>> parts;
  while (!rest.empty()) {
    std::size_t size = 0;
    for (std::int64_t last = rest[0].last; size < rest.size() && rest[size].first <= last; ++size) {
      last = std::max(last, rest[size].last);
    }
    parts.push_back(rest.first(size));
    rest = rest.subspan(size);
    std::ranges::stable_sort(parts.back(), {}, [](auto& each) { return each.operation->invoked; });
  }
  return parts;
}

}  // namespace
}  // namespace grove::detail::checker

namespace grove::check {

Linearizability linearizable(const History& history, std::uint64_t budget) {
  namespace checker = detail::checker;
  std::vector<checker::Footprint> footprints;
  footprints.reserve(history.size());
  for (const Operation& operation : history) {
    if (operation.returned < operation.invoked) {
      throw std::invalid_argument(checker::describe(operation.call) +
                                  " returns before it is invoked");
    }
    // A read that never returned constrains nothing.
    if (checker::is_pending(operation) && !checker::is_update(operation.call.method)) continue;
    footprints.push_back(checker::footprint(operation));
  }
  for (const auto part : checker::split_by_key(footprints)) {
    checker::OrderSearch search(part, budget);
    const Linearizability::Answer answer = search.run();
    if (answer == Linearizability::kUndecided) {
      return {answer, fmt::format("Undecided: the budget ran out among {} operations on the same "
                                  "keys. Allow more, or let fewer of them overlap.\n",
                                  part.size())};
    }
    if (answer == Linearizability::kNo) {
      // Finding the deepest dead end again is cheaper than saving each one on the way.
      std::uint64_t unlimited = UINT64_MAX;
      checker::OrderSearch again(part, unlimited);
      again.run(search.deepest());
      return {answer, again.explain()};
    }
  }
  return {Linearizability::kYes, ""};
}

}  // namespace grove::check
