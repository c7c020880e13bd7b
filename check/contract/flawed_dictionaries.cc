// Dictionaries that each break one promise, as instantiations of one suite. bites_test.sh checks
// that each is caught by the test that guards its promise. They have only find, insert and erase.

#include <map>
#include <mutex>
#include <optional>
#include <utility>
#include <vector>

#include "check/contract/adapter.h"
#include "core/dictionary.h"

namespace grove::detail::contract {
namespace {

enum class Flaw { kNone, kReservedKey, kHalfDoneInsert, kLeak, kHoard, kForgetful };

template <Flaw Chosen>
class Flawed {
 public:
  std::optional<Number> find(Number key) {
    const std::lock_guard held(mutex_);
    const auto found = map_.find(key);
    return found == map_.end() ? std::nullopt : std::optional(found->second);
  }

  InsertResult<Number> insert(Number key, Number value) {
    const std::lock_guard held(mutex_);
    if (Chosen == Flaw::kReservedKey && key == SignedCoding::kHighest) return {false, value};
    if (Chosen == Flaw::kForgetful && map_.size() > 300) map_.erase(map_.begin());
    const auto [place, inserted] = map_.try_emplace(key, value);
    if (Chosen == Flaw::kHalfDoneInsert) log_.push_back(key);
    return {inserted, place->second};
  }

  std::optional<Number> erase(Number key) {
    const std::lock_guard held(mutex_);
    auto node = map_.extract(key);
    if (node.empty()) return std::nullopt;
    const Number value = node.mapped();
    if (Chosen == Flaw::kHoard || Chosen == Flaw::kLeak) {
      (Chosen == Flaw::kHoard ? hoard_ : for_ever()).insert(std::move(node));
    }
    return value;
  }

 private:
  static std::multimap<Number, Number>& for_ever() {
    static std::multimap<Number, Number> nodes;
    return nodes;
  }

  std::mutex mutex_;
  std::map<Number, Number> map_;
  std::multimap<Number, Number> hoard_;
  std::vector<Number> log_;
};

template <Flaw Chosen>
Instantiation flawed(const char* name) {
  return Adapter<Flawed<Chosen>, SignedCoding, SignedCoding>::instantiation(name);
}

}  // namespace

std::vector<Instantiation> instantiations() {
  return {flawed<Flaw::kNone>("sound"),
          flawed<Flaw::kReservedKey>("reserved_key"),
          flawed<Flaw::kHalfDoneInsert>("half_done_insert"),
          flawed<Flaw::kLeak>("leak"),
          flawed<Flaw::kHoard>("hoard"),
          flawed<Flaw::kForgetful>("forgetful")};
}

}  // namespace grove::detail::contract
