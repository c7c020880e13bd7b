// Does a late helper of an SCX need an extra epoch of grace? It does: this is the schedule, and
// //trees/llx/mutants:two_epochs_of_grace shows it reading freed memory without one. The other
// tests are about a descriptor that its owner has reused.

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

/// Two SCXs of one thread, of which the first finalizes `first`.
struct Reuse {
  void commit_twice() {
    const auto guard = domain.pin();
    for (Record* record : {&first, &second}) {
      std::array seen{domain.llx(*record, [] {})};
      seen[0].finalize = record == &first;
      require(domain.scx(seen, record->link, nullptr, record), "an SCX without rivals succeeds");
    }
  }

  ScxDomain<Record*, Eager> domain;
  Record first;
  Record second;
};

TEST(LateHelper, NeverActsOnAMixtureOfTwoScxs) {
  constexpr int kLoadsOfADescriptor = 8;
  for (int load = 1; load <= kLoadsOfADescriptor; ++load) {
    const auto program = [load] {
      Reuse owner;
      const auto help = [&] {
        const auto guard = owner.domain.pin();
        owner.domain.llx(owner.first, [] {});
      };
      concurrently({[&] { owner.commit_twice(); }, help},
                   {{1, before("run", Action::kCompareExchange, 2)},
                    {2, before("read", Action::kLoad, load)},
                    {1}});
      require(owner.domain.events()[Event::kHelp] == 0, "the helper sees that it is too late");
    };
    EXPECT_TRUE(explore("mixture", program, Exhaustive{0, 8}, {}, Memory::kCpp));
  }
}

TEST(LateHelper, SeesTheMarksOfAnScxWhoseDescriptorIsReused) {
  const auto program = [] {
    Reuse owner;
    const auto look = [&] {
      const auto guard = owner.domain.pin();
      const Record* link = nullptr;
      const Llx seen = owner.domain.llx(owner.first, [&] { link = owner.first.link; });
      require(!seen || link == nullptr, "a finalized record has no snapshot");
    };
    concurrently({[&] { owner.commit_twice(); }, look});
  };
  EXPECT_TRUE(explore("marks", program, Exhaustive{2, 2}, {}, Memory::kCpp));
}

TEST(LateHelper, ReportsARecordAsFinalizedOnlyOnceItsScxHasTakenEffect) {
  const auto program = [] {
    Reuse owner;
    const auto look = [&] {
      const auto guard = owner.domain.pin();
      const Llx seen = owner.domain.llx(owner.first, [] {});
      require(seen.status != Llx::kFinalized || owner.first.link != nullptr, "the link is new");
    };
    concurrently({[&] { owner.commit_twice(); }, look});
  };
  EXPECT_TRUE(explore("finalized", program, Exhaustive{2, 2}, {}, Memory::kCpp));
}

TEST(LateHelper, FinishesAnScxThatItWasTooLateToAbort) {
  const auto program = [] {
    ScxDomain<Record*, Eager> domain;
    Record record;
    const auto commit = [&] {
      const auto guard = domain.pin();
      const std::array seen{domain.llx(record, [] {})};
      require(domain.scx(seen, record.link, nullptr, &record, 0), "the SCX succeeds");
    };
    const auto settle = [&] {
      const auto guard = domain.pin();
      domain.settle();
      require(record.link != nullptr, "a settled SCX has ended");
    };
    // The status says Running before the rest of the descriptor is written.
    concurrently({commit, settle}, {{1, before("reuse_for", Action::kStore, 2)},
                                    {2, before("settle", Action::kCompareExchange)},
                                    {1, before("run", Action::kCompareExchange, 3)},
                                    {2}});
  };
  EXPECT_TRUE(explore("settle", program, Exhaustive{0, 2}, {}, Memory::kCpp));
}

}  // namespace
}  // namespace grove::check
