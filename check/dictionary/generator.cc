#include "check/dictionary/generator.h"

#include <algorithm>
#include <array>
#include <functional>
#include <iterator>
#include <numeric>
#include <set>

namespace grove::detail::checker {

using check::Method;

/// Fills the dictionary, and picks the keys that the threads will fight over.
Scenario Generator::begin() {
  keys_ = rng_.between(1, most_keys_);
  present_.assign(keys_ + 1, false);
  values_ = 100;

  std::vector<int> order(keys_);
  std::iota(order.begin(), order.end(), 1);
  for (int i = 1; i < keys_; ++i) std::swap(order[i], order[rng_.below(i + 1)]);
  Scenario scenario;
  const int inserted = std::max(rng_.between(0, keys_), rng_.between(0, keys_));
  for (int i = 0; i < inserted; ++i) {
    scenario.before.push_back({Method::kInsert, order[i], ++values_});
    present_[order[i]] = true;
  }
  // Inserts alone never leave a node about to underflow, nor anything waiting to be freed.
  for (int erased = rng_.one_in(2) ? rng_.below(inserted / 2 + 1) : 0; erased > 0; --erased) {
    const int key = order[rng_.below(inserted)];
    if (present_[key]) scenario.before.push_back({Method::kErase, key});
    present_[key] = false;
  }

  const int width = std::min(keys_, rng_.pick(std::array{1, 2, 3, 4, 6, keys_}));
  low_ = rng_.between(1, keys_ - width + 1);
  high_ = low_ + width - 1;
  return scenario;
}

check::Call Generator::call(Method method) {
  int key = rng_.between(low_, high_);
  // Most updates should change something, so draw again for one that would not.
  if (method == Method::kInsert || method == Method::kErase) {
    for (int i = 0; i < 2 && present_[key] == (method == Method::kInsert); ++i) {
      key = rng_.between(low_, high_);
    }
  }
  return call(method, key);
}

check::Call Generator::call(Method method, int key) {
  if (is_update(method) && is_point(method)) present_[key] = method != Method::kErase;
  if (arity(method) == 0) return {method};
  switch (method) {
    case Method::kCompute:
      present_[key] = computed(0, ++values_).has_value();
      return {method, key, values_};
    case Method::kInsert:
    case Method::kInsertOrAssign:
      return {method, key, ++values_};
    case Method::kSuccessor:
      return {method, key - 1};
    case Method::kPredecessor:
      return {method, key + 1};
    case Method::kRange:
      return {method, rng_.between(0, key), rng_.between(high_, keys_) + 1};
    case Method::kScan:
      return {method, rng_.between(low_ - 1, key), rng_.between(1, keys_)};
    default:
      return {method, key};
  }
}

Calls Generator::calls(const Methods& methods, int count) {
  Calls made;
  for (int i = 0; i < count; ++i) made.push_back(call(rng_.pick(methods)));
  return made;
}

/// Most of the wider operations are made of the same steps as the ten, which therefore get more
/// turns.
Methods Generator::some_methods() {
  Methods methods = methods_;
  if (is_navigable(methods.back()) && rng_.one_in(2)) std::erase_if(methods, is_navigable);
  return methods;
}

/// A scenario uses only a few methods. A run of nothing but erases reaches states that an even mix
/// almost never does (Groce et al., "Swarm testing", 2012).
Methods Generator::some_updates() {
  Methods updates = some_methods();
  std::erase_if(updates, std::not_fn(is_update));
  if (rng_.one_in(2)) return {rng_.pick(updates), rng_.pick(updates)};
  return {rng_.pick(updates), Method::kInsert, Method::kErase};
}

Method Generator::some_read() {
  Methods reads = some_methods();
  std::erase_if(reads, is_update);
  return rng_.one_in(4) ? Method::kFind : rng_.pick(reads);
}

Scenario Generator::contended(int threads, int most_calls) {
  const Methods writing = some_updates();
  const Methods reading{some_read(), some_read()};
  Methods mixed = writing;
  mixed.push_back(reading.front());

  Scenario scenario = begin();
  const int count = std::min(rng_.between(2, threads), rng_.between(2, threads + 1));
  for (int i = 0; i < count; ++i) {
    const bool only_reads = i == 1 && rng_.one_in(2);
    const Methods& methods = only_reads ? reading : rng_.one_in(3) ? mixed : writing;
    const int length = rng_.between(1, only_reads ? std::min(most_calls, 2) : most_calls);
    scenario.threads.push_back(calls(methods, length));
  }
  add_final_reads(scenario);
  return scenario;
}

Scenario Generator::one_against_many() {
  Scenario scenario = begin();
  const Method slow = rng_.one_in(2) ? some_read() : rng_.pick(some_updates());
  Methods fast = some_updates();
  if (is_update(slow)) fast.push_back(some_read());
  // The slow call must not count as done when the fast ones are chosen.
  const std::vector<bool> present = present_;
  const check::Call overtaken = call(slow);
  present_ = present;
  Calls overtaking;
  if (is_point(slow) && rng_.one_in(2)) {  // Begin by taking its key away, or by supplying it.
    const Method method = present_[overtaken.key] ? Method::kErase : Method::kInsert;
    overtaking.push_back(call(method, static_cast<int>(overtaken.key)));
  }
  std::ranges::copy(calls(fast, rng_.between(1, 6)), std::back_inserter(overtaking));
  scenario.threads = {{overtaken}, overtaking};
  add_final_reads(scenario);
  return scenario;
}

Scenario Generator::for_progress(Method victim, const Methods& survivors) {
  Scenario scenario = begin();
  scenario.threads.push_back({call(victim)});
  for (int others = rng_.between(1, 2); others > 0; --others) {
    scenario.threads.push_back(calls(survivors, rng_.between(1, 3)));
  }
  return scenario;
}

void Generator::add_final_reads(Scenario& scenario) const {
  // A search can miss a key that a traversal lists, so the contended keys get both.
  std::set<std::int64_t> keys;
  const auto add_keys = [&](const Calls& calls) {
    for (const check::Call& call : calls) {
      if (is_update(call.method) && is_point(call.method)) keys.insert(call.key);
    }
  };
  std::ranges::for_each(scenario.threads, add_keys);
  if (std::ranges::count(methods_, Method::kEntries) > 0) {
    scenario.after.push_back({Method::kEntries});
  } else {
    add_keys(scenario.before);
  }
  for (const std::int64_t key : keys) scenario.after.push_back({Method::kFind, key});
}

}  // namespace grove::detail::checker
