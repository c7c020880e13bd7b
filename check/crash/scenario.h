/// @file
/// What the crash explorer runs: a durable dictionary, and operations on it.

#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "check/dictionary/adapter.h"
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
      return checker::functions_of<Tree>()[static_cast<int>(call.method)](&tree, call);
    }

    Validation validate() const override {
      if (tree.size() != tree.shape().size) return {"size() is wrong"};
      return tree.validate();
    }

    EventCounts events() const override { return tree.events(); }

    Tree tree;
  };
  return [](std::unique_ptr<pool::Medium> medium) -> std::unique_ptr<Subject> {
    return std::make_unique<Open>(std::move(medium));
  };
}

}  // namespace grove::detail::crash
