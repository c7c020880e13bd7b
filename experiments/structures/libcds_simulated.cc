// Bronson's AVL tree for the multicore model. All that it does in an operation is in headers.

#include "core/backoff.h"
#include "experiments/structures/libcds.h"

namespace grove::detail::experiments {
namespace {

// The library's own lock and backoff. But it writes its `pause` in assembly, which the model cannot
// see, so waiters would come back far sooner than on a processor.
struct VisiblePause {
  void operator()() const noexcept { cpu_relax(); }
};

struct VisibleBackoff : cds::backoff::exponential_const_traits {
  using fast_path_backoff = VisiblePause;
};

struct Traits : Ordered<container::bronson_avltree::traits> {
  using sync_monitor =
      cds::sync::injecting_monitor<cds::sync::spin_lock<cds::backoff::exponential<VisibleBackoff>>>;
};

const Registration kSimulatedBronson(describe_bronson<Traits>());

}  // namespace
}  // namespace grove::detail::experiments
