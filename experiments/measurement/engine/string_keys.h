/// @file
/// Adapts a map with string keys to the engine, whose integer keys are indices into a table of
/// words.

#pragma once

#include <cstddef>
#include <memory>
#include <optional>

#include "experiments/measurement/engine/subject_of.h"

namespace grove::detail::experiments {

template <class Map>
class WithStringKeys {
 public:
  explicit WithStringKeys(const Words& words) : words_(words) {}

  /// Brings the batch's words into the cache. A real program has its key at hand when it looks it
  /// up, so the table of words should add no cache miss to an operation.
  void prepare(const Batch& batch) const {
    for (std::size_t i = 0; i < batch.size; ++i) __builtin_prefetch(words_[batch.keys[i]].data());
  }

  std::optional<Value> find(Key key) { return map_.find(words_[key]); }
  auto insert(Key key, Value value) { return map_.insert(words_[key], value); }
  auto insert_or_assign(Key key, Value value) { return map_.insert_or_assign(words_[key], value); }
  auto erase(Key key) { return map_.erase(words_[key]); }

  Validation validate() const {
    if constexpr (requires { map_.validate(); }) return map_.validate();
    return {};
  }

 private:
  const Words& words_;
  Map map_;
};

template <class Map>
std::unique_ptr<Subject> create_for_strings(const Words& words) {
  return std::make_unique<SubjectOf<WithStringKeys<Map>>>(words);
}

}  // namespace grove::detail::experiments
