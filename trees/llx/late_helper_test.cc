// Does a late helper of an SCX need an extra epoch of grace? It does: this is the schedule, and
// //trees/llx/mutants:two_epochs_of_grace shows it reading freed memory without one.

#include <gtest/gtest.h>

#include <array>
#include <atomic>

#include "check/explore.h"
#include "core/llx_scx.h"

namespace grove::check {
namespace {

struct Eager : CommonOptions {
  static constexpr unsigned kCollectInterval = 1;
  static constexpr bool kCountEvents = true;
};

struct Record : DataRecord {
  std::atomic<Record*> link = nullptr;
};

void late_helper() {
  ScxDomain<Record*, Eager> domain;
  Record meeting_point;
  Record holder;
  Record fresh;
  holder.link = new Record;
  const auto llx = [&](const Record& record) { return domain.llx(record, [] {}); };

  // Its SCX depends on x, which is not a child of the record that it freezes first.
  const auto owner = [&] {
    const auto guard = domain.pin();
    const Record* x = holder.link;
    const std::array seen{llx(meeting_point), llx(*x)};
    mark("has seen x");
    require(!domain.scx(seen, meeting_point.link, nullptr, &fresh), "the doomed SCX fails");
  };
  const auto remover = [&] {
    {
      auto guard = domain.pin();
      Record* x = holder.link;
      std::array seen{llx(holder), llx(*x)};
      seen[1].finalize = true;
      require(domain.scx(seen, holder.link, x, &fresh), "x is removed");
      guard.retire(x);
    }
    mark("has retired x");  // And has ended the epoch, so the helper pins itself in the next.
    for (int i = 0; i < 5; ++i) const auto guard = domain.pin();
  };
  // It never could reach x: it learns of it from the owner's descriptor.
  const auto helper = [&] {
    const auto guard = domain.pin();
    llx(meeting_point);
  };

  const Until about_to_freeze_x = before("run", Action::kCompareExchange, 2);
  concurrently({owner, remover, helper}, {{1, at_mark("has seen x")},
                                          {2, at_mark("has retired x")},
                                          {1, about_to_freeze_x},
                                          {3, about_to_freeze_x},
                                          {1},
                                          {2},
                                          {3}});
  require(domain.events()[Event::kHelp] == 1, "the helper helped");
}

TEST(LateHelper, NeverTouchesAFreedRecord) {
  EXPECT_TRUE(explore("late helper", late_helper, Exhaustive{0}));
}

}  // namespace
}  // namespace grove::check
