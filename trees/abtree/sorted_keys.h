/// @file
/// The keys of a node that never changes them.

#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>
#include <type_traits>

#include "../../core/inline_vector.h"
#include "../../core/key_hints.h"
#include "../../core/node_search.h"
#include "../../core/probe.h"
#include "../../core/string_hints.h"

namespace grove::detail::abtree {

struct NoHints {};

template <class Key, class Compare, class Options>
struct ChooseHints : std::type_identity<NoHints> {};

template <MaskableKey Key, class Compare, class Options>
  requires(Options::kHints && Options::kSearch == NodeSearch::kFastest && UsualOrder<Key, Compare>)
struct ChooseHints<Key, Compare, Options> : std::type_identity<KeyHints<Key>> {};

template <class Compare, class Options>
  requires(Options::kHints && Options::kSearch == NodeSearch::kFastest &&
           UsualOrder<std::string, Compare>)
struct ChooseHints<std::string, Compare, Options> : std::type_identity<StringHints> {};

/// KeyHints or StringHints where they work and the options ask for them, and otherwise NoHints.
template <class Key, class Compare, class Options>
using HintsFor = typename ChooseHints<Key, Compare, Options>::type;

template <class Key, std::size_t Capacity>
class SortedKeys : public InlineVector<Key, Capacity> {
 public:
  SortedKeys() noexcept {
    // A vector search loads the unused keys too.
    if constexpr (std::is_integral_v<Key>) std::fill_n(this->begin(), Capacity, Key{});
  }

  template <class Hints>
  Hints make_hints() const noexcept {
    if constexpr (std::is_same_v<Hints, StringHints>) {
      return StringHints(this->size(), key_at());
    } else if constexpr (std::is_same_v<Hints, NoHints>) {
      return {};
    } else {
      return Hints(*this);
    }
  }

  /// How many keys are at most `key`: among separators, the index of the child for `key`.
  template <NodeSearch Method, class K, class Compare, class Hints = NoHints>
  [[gnu::always_inline]] std::size_t route(const K& key, const Compare& less,
                                           const Hints& hints = {}) const {
    if constexpr (std::is_same_v<Hints, StringHints> && SearchedAs<K, Key>) {
      return hints.rank(key, this->size(), key_at());
    } else if constexpr (!std::is_same_v<Hints, NoHints> && std::is_same_v<K, Key>) {
      if (const auto [index, is_exact] = hints.rank(key); is_exact) [[likely]]
        return index;
    }
    return rank<Method, Capacity>(this->begin(), this->size(), key, less);
  }

 private:
  auto key_at() const noexcept {
    return [this](std::size_t index) -> const Key& { return (*this)[index]; };
  }
};

}  // namespace grove::detail::abtree
