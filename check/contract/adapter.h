/// @file
/// Presents any dictionary class as a Subject. This is all that is compiled for each class.

#pragma once

#include <concepts>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

#include "check/contract/codings.h"
#include "check/contract/faults.h"
#include "check/contract/subject.h"
#include "core/dictionary.h"
#include "core/inspection.h"

namespace grove::detail::contract {

template <class D, class KeyCoding, class ValueCoding>
class Adapter final : public Subject {
  using Key = typename KeyCoding::Type;
  using Value = typename ValueCoding::Type;
  using Pairs = std::vector<std::pair<Key, Value>>;

  /// How an update is given its value. Strings may be moved from, and the others must be copied.
  using Given =
      std::conditional_t<std::is_same_v<ValueCoding, StringCoding>, Value&&, const Value&>;

  /// The operations that NavigableDictionary adds take long to compile, and these two codings would
  /// show nothing new.
  static constexpr bool kIsWide = !std::is_same_v<KeyCoding, StringCoding> &&
                                  !std::is_same_v<KeyCoding, UnsignedCoding> &&
                                  NavigableDictionary<D, Key, Value>;

  static_assert(
      requires(D& d, const Key& key, const Value& value) {
        { d.find(key) } -> std::same_as<std::optional<Value>>;
        { d.erase(key) } -> std::same_as<std::optional<Value>>;
        d.insert(key, value).inserted;
      },
      "find and erase must return std::optional<Value>, and insert a grove::InsertResult<Value>: "
      "see core/dictionary.h");

 public:
  Adapter() = default;
  explicit Adapter(const Pairs& sorted) : dictionary_(sorted) {}

  static Instantiation instantiation(const char* name) {
    const auto make = []() -> std::unique_ptr<Subject> {
      return watched([] { return std::make_unique<Adapter>(); });
    };
    if constexpr (kIsWide) return {name, KeyCoding::kLowest, KeyCoding::kHighest, make, load};
    return {name, KeyCoding::kLowest, KeyCoding::kHighest, make};
  }

  std::optional<Outcome> apply(const Call& call) override {
    const Key key = KeyCoding::encode(call.key);
    // The optional operations are generic lambdas, so that run() can ask whether they compile.
    switch (call.method) {
      case Method::kFind:
        return decode(watched([&] { return dictionary_.find(key); }));
      case Method::kInsert: {
        Value value = ValueCoding::encode(call.argument);
        return decode(watched([&] { return dictionary_.insert(key, static_cast<Given>(value)); }));
      }
      case Method::kErase:
        return decode(watched([&] { return dictionary_.erase(key); }));
      case Method::kInsertOrAssign: {
        Value value = ValueCoding::encode(call.argument);
        return run([&](auto& d) -> decltype(d.insert_or_assign(key, std::declval<Given>())) {
          return d.insert_or_assign(key, static_cast<Given>(value));
        });
      }
      case Method::kContains:
        return run([&](auto& d) -> decltype(d.contains(key)) { return d.contains(key); });
      case Method::kSuccessor:
        return run([&](auto& d) -> decltype(d.successor(key)) { return d.successor(key); });
      case Method::kPredecessor:
        return run([&](auto& d) -> decltype(d.predecessor(key)) { return d.predecessor(key); });
      case Method::kRange:
        return run([&, hi = KeyCoding::encode(call.argument)](
                       auto& d) -> decltype(d.range(key, key)) { return d.range(key, hi); });
      case Method::kScan:
        return run([&](auto& d) -> decltype(d.scan(key, std::size_t{})) {
          return d.scan(key, static_cast<std::size_t>(call.argument));
        });
      case Method::kEntries:
        return run([](auto& d) -> decltype(d.entries()) { return d.entries(); });
      default:
        if constexpr (kIsWide) return apply_wider(call, key);
        return std::nullopt;
    }
  }

  std::size_t size() const override {
    if constexpr (kIsWide) return dictionary_.size();
    return 0;
  }

  void reclaim() override {
    if constexpr (kIsWide) dictionary_.reclaim();
  }

  void for_each(Number lo, Number hi, const std::function<bool(Entry)>& visit) const override {
    if constexpr (kIsWide) {
      const auto decoded = [&](const Key& key, const Value& value) {
        return visit({KeyCoding::decode(key), ValueCoding::decode(value)});
      };
      if (lo == KeyCoding::kLowest && hi == KeyCoding::kHighest)
        return dictionary_.for_each(decoded);
      dictionary_.for_each(KeyCoding::encode(lo), KeyCoding::encode(hi), decoded);
    }
  }

  Validation validate() const override {
    if constexpr (requires { dictionary_.validate().broken; }) {
      return dictionary_.validate();
    } else if constexpr (requires { dictionary_.validate(); }) {
      return {dictionary_.validate() ? "" : "validate() returned false"};
    } else {
      return {};
    }
  }

  std::optional<Shape> shape() const override {
    if constexpr (requires { Shape{dictionary_.shape()}; }) {
      return dictionary_.shape();
    } else {
      return std::nullopt;
    }
  }

 private:
  /// A class that cannot be constructed from a range is filled one entry at a time.
  static std::unique_ptr<Subject> load(const Entries& entries) {
    Pairs sorted;
    for (const auto& [key, value] : entries) {
      sorted.emplace_back(KeyCoding::encode(key), ValueCoding::encode(value));
    }
    const FaultWindow window;
    if constexpr (std::constructible_from<D, const Pairs&>) {
      return std::make_unique<Adapter>(sorted);
    } else {
      auto filled = std::make_unique<Adapter>();
      for (const auto& [key, value] : sorted) filled->dictionary_.insert(key, value);
      return filled;
    }
  }

  Outcome apply_wider(const Call& call, const Key& key) {
    D& d = dictionary_;
    const auto change = [&](const Value* now) -> std::optional<Value> {
      const auto old = now ? std::optional(ValueCoding::decode(*now)) : std::nullopt;
      const std::optional<Number> next = checker::computed(old, call.argument);
      if (!next) return std::nullopt;
      return ValueCoding::encode(*next);
    };
    switch (call.method) {
      case Method::kCompute:
        return decode(watched([&] { return d.compute(key, change); }));
      case Method::kFirst:
        return decode(watched([&] { return d.first(); }));
      case Method::kLast:
        return decode(watched([&] { return d.last(); }));
      case Method::kFloor:
        return decode(watched([&] { return d.floor(key); }));
      case Method::kCeiling:
        return decode(watched([&] { return d.ceiling(key); }));
      case Method::kPopFirst:
        return decode(watched([&] { return d.pop_first(); }));
      case Method::kPopLast:
        return decode(watched([&] { return d.pop_last(); }));
      default:
        return decode(watched([&] { return d.empty(); }));
    }
  }

  template <class Function>
  static auto watched(const Function& function) {
    const FaultWindow window;
    return function();
  }

  template <class Function>
  std::optional<Outcome> run(const Function& function) {
    if constexpr (std::is_invocable_v<const Function&, D&>) {
      return decode(watched([&] { return function(dictionary_); }));
    } else {
      return std::nullopt;
    }
  }

  static Entry decode_entry(const std::pair<Key, Value>& entry) {
    return {KeyCoding::decode(entry.first), ValueCoding::decode(entry.second)};
  }

  static Outcome decode(const std::optional<Value>& value) {
    return value ? Outcome{.value = ValueCoding::decode(*value)} : Outcome{};
  }

  static Outcome decode(const std::optional<std::pair<Key, Value>>& entry) {
    return entry ? Outcome{.entries = {decode_entry(*entry)}} : Outcome{};
  }

  static Outcome decode(const std::vector<std::pair<Key, Value>>& entries) {
    Outcome outcome;
    outcome.entries.reserve(entries.size());
    for (const auto& entry : entries) outcome.entries.push_back(decode_entry(entry));
    return outcome;
  }

  template <class Result>
    requires requires(Result result) { result.inserted; }
  static Outcome decode(const Result& result) {
    return {.flag = result.inserted, .value = ValueCoding::decode(result.value)};
  }

  template <std::same_as<bool> Bool>
  static Outcome decode(Bool flag) {
    return {.flag = flag};
  }

  mutable D dictionary_;  ///< Mutable, because a student's queries may not be const.
};

/// Adds an instantiation, unless the class's constraints refuse its types.
template <template <class...> class D, class KeyCoding, class ValueCoding, class... Order>
void add_instantiation(std::vector<Instantiation>& instantiations, const char* name) {
  using Key = typename KeyCoding::Type;
  using Value = typename ValueCoding::Type;
  if constexpr (requires { typename D<Key, Value, Order...>; }) {
    instantiations.push_back(
        Adapter<D<Key, Value, Order...>, KeyCoding, ValueCoding>::instantiation(name));
  }
}

template <template <class...> class D>
concept TakesOrder = std::is_same_v<D<int, int>, D<int, int, std::less<int>>>;

/// An instantiation takes long to compile under a sanitizer. Those that differ from another only in
/// the order of keys are left out there, and ThreadSanitizer gets one with words and one with
/// objects.
///
/// `Failing` is the type whose copies and comparisons are made to throw: Fragile or CopyOnly.
template <template <class...> class D, bool IntegersOnly, class Failing = Fragile>
std::vector<Instantiation> instantiations_of() {
  std::vector<Instantiation> instantiations;
  add_instantiation<D, SignedCoding, SignedCoding>(instantiations, "int64");
  if constexpr (!IntegersOnly) {
    add_instantiation<D, StringCoding, StringCoding>(instantiations, "string");
    if constexpr (!requires { typename D<Failing, Failing>; }) {
      add_instantiation<D, SignedCoding, FragileCoding<Failing>>(instantiations, "fragile_values");
    } else if constexpr (!kUnderTsan) {
      add_instantiation<D, FragileCoding<Failing>, FragileCoding<Failing>>(instantiations,
                                                                           "fragile");
    }
  }
  if constexpr (!IntegersOnly && !kUnderTsan && !kUnderAsan) {
    add_instantiation<D, UnsignedCoding, UnsignedCoding>(instantiations, "uint64");
    if constexpr (TakesOrder<D>) {
      add_instantiation<D, CustomOrderCoding, SignedCoding, CustomOrderCoding::Order>(
          instantiations, "custom_order");
    }
  }
  return instantiations;
}

}  // namespace grove::detail::contract
