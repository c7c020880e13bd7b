/// @file
/// Searching by something that is not a key, as by a `std::string_view` among strings.

#pragma once

#include <concepts>
#include <functional>
#include <string>
#include <string_view>
#include <type_traits>

namespace grove {
namespace detail {

/// Whether `Compare` is known to use the language's own comparisons.
template <class Compare>
concept BuiltInOrder = std::same_as<Compare, std::less<>> || std::same_as<Compare, std::greater<>>;

/// Whether `Compare` declares that it takes other things than keys.
template <class Compare>
concept Transparent = requires { typename Compare::is_transparent; };

/// Whether a copy of a key is known to need no other memory, as that of a `std::string_view` does.
template <class Key, class Compare>
concept SelfContainedKey = (std::is_arithmetic_v<Key> || std::same_as<Key, std::string>) &&
                           (BuiltInOrder<Compare> || std::same_as<Compare, std::less<Key>>);

/// Whether each comparison would only convert a `K` to a key, as an `int` among `long`s.
template <class K, class Key, class Compare>
concept ComparedAsKey = std::same_as<K, Key> || (BuiltInOrder<Compare> && std::is_arithmetic_v<K> &&
                                                 std::is_arithmetic_v<Key> &&
                                                 std::same_as<std::common_type_t<K, Key>, Key>);

}  // namespace detail

/// A type by which a dictionary can be searched without making a key. As for `std::map`, `Compare`
/// must declare `is_transparent`. A `K` must be equivalent to at most one of all possible keys.
template <class K, class Key, class Compare>
concept ComparableKey = detail::Transparent<Compare> && !detail::ComparedAsKey<K, Key, Compare> &&
                        std::predicate<const Compare&, const K&, const Key&> &&
                        std::predicate<const Compare&, const Key&, const K&>;

namespace detail {

/// What a search compares with keys when it is given a `K`. A C string becomes a
/// `std::string_view`, so that its length is not computed again in each comparison.
template <class K, class Key, class Compare>
using Probe =
    std::conditional_t<!ComparableKey<K, Key, Compare>, Key,
                       std::conditional_t<std::same_as<Key, std::string> && BuiltInOrder<Compare> &&
                                              std::same_as<std::decay_t<const K>, const char*>,
                                          std::string_view, K>>;

/// Whether a search by a `K` can use the hints and fingerprints of such keys.
template <class K, class Key>
concept SearchedAs =
    std::same_as<K, Key> || (std::same_as<K, std::string_view> && std::same_as<Key, std::string>);

}  // namespace detail
}  // namespace grove
