/// @file
/// What the crash explorer runs: a durable dictionary, and operations on it.

#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "check/history.h"
#include "check/program.h"
#include "core/events.h"
#include "core/inspection.h"
#include "persistent/medium.h"

namespace grove::detail::crash {

/// An open durable dictionary.
class Subject {
 public:
  virtual ~Subject() = default;
  /// For `find`, the three updates and `entries`.
  virtual check::Result apply(const check::Call& call) = 0;
  virtual Validation validate() const = 0;
  virtual EventCounts events() const = 0;
};

using Opener = std::unique_ptr<Subject> (*)(std::unique_ptr<pool::Medium>);

struct Scenario {
  std::string name;
  Opener open;
  /// Made durable before the crashes begin. If there are none, creating the pool may crash too.
  std::vector<check::Call> before;
  std::vector<std::vector<check::Call>> threads;
  std::uint64_t schedules;            ///< How many random ones.
  std::vector<check::Turn> script{};  ///< How each of them begins.
};

template <class Tree>
Opener opener_of() {
  struct Open final : Subject {
    explicit Open(std::unique_ptr<pool::Medium> medium) : tree(std::move(medium)) {}

    check::Result apply(const check::Call& call) override {
      using enum check::Method;
      if (call.method == kEntries) return {.entries = tree.entries()};
      if (call.method == kInsert) {
        const auto [inserted, value] = tree.insert(call.key, call.argument);
        return {!inserted, value};
      }
      const auto old = call.method == kFind    ? tree.find(call.key)
                       : call.method == kErase ? tree.erase(call.key)
                                               : tree.insert_or_assign(call.key, call.argument);
      return {old.has_value(), old};
    }

    Validation validate() const override { return tree.validate(); }
    EventCounts events() const override { return tree.events(); }

    Tree tree;
  };
  return [](std::unique_ptr<pool::Medium> medium) -> std::unique_ptr<Subject> {
    return std::make_unique<Open>(std::move(medium));
  };
}

}  // namespace grove::detail::crash
