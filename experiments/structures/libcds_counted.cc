// Bronson's AVL tree with a mean depth, which libcds does not tell. A search compares once at each
// node, so counting the comparisons gives it.

#include <cstdint>
#include <vector>

#include "experiments/structures/libcds.h"

namespace grove::detail::experiments {
namespace {

thread_local std::uint64_t comparisons = 0;

struct CountingComparisons : container::bronson_avltree::traits {
  struct compare {  // NOLINT(readability-identifier-naming): the library's name.
    int operator()(Key a, Key b) const {
      ++comparisons;
      return static_cast<int>(a > b) - static_cast<int>(a < b);
    }
  };
};

/// For one thread that only inserts.
class CountedBronson
    : public CdsMap<container::BronsonAVLTreeMap<Rcu, Key, Value, CountingComparisons>> {
 public:
  bool insert(Key key, Value value) {
    constexpr Key kSampled = 101;
    if (key % kSampled == 0) sample_.push_back(key);
    return CdsMap::insert(key, value);
  }

  void tell_state(const StatisticSink& tell) const {
    comparisons = 0;
    for (const Key key : sample_) const_cast<CountedBronson*>(this)->find(key);
    tell("mean_depth", static_cast<double>(comparisons) / static_cast<double>(sample_.size()));
  }

 private:
  std::vector<Key> sample_;
};

const Registration kCounted(describe<CountedBronson>("cds-bronson-counted", Kind::kRival, ""));

}  // namespace
}  // namespace grove::detail::experiments
