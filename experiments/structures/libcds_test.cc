#include <gtest/gtest.h>

#include <thread>

#include "experiments/measurement/engine/structure.h"
#include "experiments/structures/libcds_epochs.h"

namespace grove::detail::experiments {
namespace {

// Far more garbage than the library's own RCU holds before it waits for the readers.
TEST(Libcds, AStoppedReaderHoldsUpTheGarbageAndNoUpdate) {
  Batch batch;
  for (batch.size = 0; batch.size < Batch::kCapacity; ++batch.size) {
    batch.operations[batch.size] = batch.size % 2 == 0 ? Operation::kInsert : Operation::kErase;
    batch.keys[batch.size] = batch.size / 2;
  }
  EpochDomain& epochs = CdsEpochs::domain();
  for (const char* name : {"cds-bronson", "cds-ellen", "cds-skiplist"}) {
    SCOPED_TRACE(name);
    const auto map = structure_named(name).create();
    const auto before = epochs.reclaimed();
    Tally tally;
    {
      const cds::urcu::gc<CdsEpochs>::scoped_lock reader;
      std::thread([&] {
        for (int round = 0; round < 100; ++round) tally = tally + map->execute(batch);
      }).join();
      EXPECT_EQ(epochs.reclaimed(), before);
    }
    EXPECT_EQ(tally.erased.count, 100 * Batch::kCapacity / 2);
    epochs.reclaim();
    EXPECT_GE(epochs.reclaimed() - before, tally.erased.count);
  }
}

}  // namespace
}  // namespace grove::detail::experiments
