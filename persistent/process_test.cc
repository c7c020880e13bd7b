// Pools in a process that forks, closes its standard streams, cancels threads or lacks permissions.

#include <fcntl.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <pthread.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdint>
#include <functional>
#include <optional>
#include <sstream>
#include <string>
#include <thread>
#include <vector>

#include "check/helpers/durable_variants.h"
#include "check/helpers/test_system.h"
#include "persistent/cache_flush.h"

namespace grove::detail::pool {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;
using Word = std::uint64_t;
using TinyTree = DurableElimAbTree<Word, Word, std::less<Word>, TinyOptions>;

class Process : public testing::Test {
 protected:
  const TestFolder folder_;
  const std::filesystem::path path_ = folder_ / "pool";
};

/// Keeps children idle until it is destroyed.
class Gate {
 public:
  Gate() { EXPECT_EQ(pipe(ends_.data()), 0); }
  ~Gate() {
    for (const int end : ends_) close(end);
  }

  void wait() const {
    close(ends_[1]);
    char nothing = 0;
    EXPECT_EQ(read(ends_[0], &nothing, 1), 0);
  }

 private:
  std::array<int, 2> ends_{};
};

TEST_F(Process, AChildIsRefusedEveryOperationOnAnInheritedTree) {
  TinyTree tree(path_, kQuick);
  tree.insert(1, 10);
  const std::vector<Word> keys{1};
  std::ostringstream out;
  const std::vector<std::function<void()>> operations{
      [&] { tree.insert(2, 2); },
      [&] { tree.insert_or_assign(1, 2); },
      [&] { tree.erase(1); },
      [&] { tree.find(1); },
      [&] { tree.contains(1); },
      [&] { tree.find_many(keys); },
      [&] { tree.successor(0); },
      [&] { tree.predecessor(2); },
      [&] { tree.range(0, 2); },
      [&] { tree.scan(0, 1); },
      [&] { tree.entries(); },
      [&] { tree.backup(folder_ / "backup"); },
      [&] { static_cast<void>(tree.validate()); },
      [&] { tree.shape(); },
      [&] { tree.write_graphviz(out); },
      [&] { tree.events(); },
      [&] { tree.pool_bytes(); },
      [&] { tree.used_bytes(); },
  };
  const auto all_are_refused = [&] {
    for (const auto& operation : operations) {
      EXPECT_THAT(operation, ThrowsMessage<PoolError>(HasSubstr("before a fork")));
    }
  };
  EXPECT_EQ(in_child(all_are_refused), 0);
  EXPECT_EQ(in_child([&] { EXPECT_EQ(in_child(all_are_refused), 0); }), 0) << "a grandchild";
  EXPECT_EQ(tree.insert_or_assign(1, 11), 10);
}

TEST_F(Process, AChildMayDestroyATreeThatIsInUseAndOpenItsOwn) {
  std::optional<TinyTree> tree(std::in_place, path_, kQuick);
  std::atomic<bool> stop = false;
  std::atomic<Word> next = 0;
  std::thread writer([&] {
    for (; !stop; ++next) {
      tree->insert(next, next);
      if (next >= 100) tree->erase(next - 100);
    }
  });
  while (next < 100) std::this_thread::yield();
  const auto child = [&] {
    // Its own pool is likely to get the descriptor and the addresses that the parent's had.
    TinyTree own(folder_ / "own", kQuick);
    tree.reset();
    for (Word key = 0; key < 50; ++key) own.insert(own.shape().size, key);
    EXPECT_THAT([&] { TinyTree(path_, kQuick); }, ThrowsMessage<PoolError>(HasSubstr("in use")));
    EXPECT_THAT([&] { TinyTree(folder_ / "own"); }, ThrowsMessage<PoolError>(HasSubstr("in use")));
  };
  for (int round = 0; round < 10; ++round) EXPECT_EQ(in_child(child), 0);
  stop = true;
  writer.join();
  tree.emplace(path_, kQuick);
  EXPECT_TRUE(tree->validate());
  EXPECT_EQ(tree->range(next - 100, next).size(), 100);
  EXPECT_EQ(TinyTree(folder_ / "own", kQuick).shape().size, 500);
}

TEST_F(Process, AnIdleChildDoesNotKeepAClosedPoolLocked) {
  std::optional<Gate> gate(std::in_place);
  std::optional<TinyTree> tree(std::in_place, path_, kQuick);
  const pid_t child = start_child([&] { gate->wait(); });
  tree.reset();
  EXPECT_NO_THROW(tree.emplace(path_, kQuick));
  gate.reset();
  EXPECT_EQ(wait_for(child), 0);
}

TEST_F(Process, AnIdleChildDoesNotKeepADeadParentsPoolLocked) {
  const Gate gate;
  for (Word round = 0; round < 20; ++round) {
    const auto parent = [&] {
      TinyTree tree(path_, kQuick);
      tree.insert(round, round);
      start_child([&] { gate.wait(); });
      raise(SIGKILL);
    };
    ASSERT_EQ(in_child(parent), -SIGKILL);
    EXPECT_EQ(TinyTree(path_, kQuick).find(round), round);
  }
}

TEST_F(Process, WhatIsPrintedToAClosedStreamReachesNoPool) {
  const auto with_streams_closed = [&](unsigned closed) {
    const auto print = [&] {
      for (int stream = 0; stream < 3; ++stream) {
        if ((closed >> stream & 1) != 0 && write(stream, "a line\n", 7) >= 0) _exit(2);
      }
    };
    for (int stream = 0; stream < 3; ++stream) {
      if ((closed >> stream & 1) != 0) close(stream);
    }
    // This prints while each file is open, the backup's temporary one too.
    const Interception printing([&](std::string_view call) {
      print();
      return call == "MAP_SYNC" ? EOPNOTSUPP : 0;
    });
    const ScratchFile scratch;
    TinyTree tree(path_);
    tree.insert(closed, closed);
    tree.backup(folder_ / "backup");
    print();
  };
  for (unsigned closed = 1; closed < 8; ++closed) {
    EXPECT_EQ(in_child([&] { with_streams_closed(closed); }), 0);
    EXPECT_EQ(TinyTree(path_).shape().size, closed);
    EXPECT_EQ(TinyTree(folder_ / "backup").shape().size, closed);
  }
}

TEST_F(Process, ACancelledThreadFinishesWhatItDoesWithAPool) {
  const ScratchFile in_memory(nullptr);  // On a disk, so many calls of msync would take seconds.
  std::function<void()> work = [&] {
    pthread_cancel(pthread_self());
    const ScratchFile scratch;
    TinyTree tree(in_memory.path());
    for (Word key = 0; tree.pool_bytes() == kFileUnit; ++key) tree.insert(key, key);
    tree.backup(folder_ / "backup");
    TinyTree(folder_ / "backup", {.read_only = true}).find(0);
  };
  const auto run = [](void* argument) -> void* {
    (*static_cast<std::function<void()>*>(argument))();
    pthread_testcancel();
    return nullptr;
  };
  pthread_t thread{};
  void* result = nullptr;
  ASSERT_EQ(pthread_create(&thread, nullptr, run, &work), 0);
  ASSERT_EQ(pthread_join(thread, &result), 0);
  EXPECT_EQ(result, PTHREAD_CANCELED) << "the request should have stayed pending";
  const TinyTree tree(in_memory.path());
  EXPECT_GT(tree.pool_bytes(), kFileUnit);
  EXPECT_EQ(tree.entries(), TinyTree(folder_ / "backup").entries());
}

TEST_F(Process, PoolsAreMadeAndOpenedInAFolderThatCannotBeListed) {
  const auto unprivileged = [&] {
    give_up_privileges();
    int whole_syncs = 0;
    const Interception counting([&](std::string_view call) {
      whole_syncs += call == "syncfs";
      return call == "syncfs" && whole_syncs == 1 ? EINTR : 0;
    });
    ASSERT_EQ(chmod(folder_.path().c_str(), 0300), 0);
    TinyTree(path_).insert(1, 10);
    EXPECT_EQ(whole_syncs, 2) << "the new name must be durable all the same";
    TinyTree(path_, kQuick).backup(folder_ / "backup");
    ASSERT_EQ(chmod(folder_.path().c_str(), 0100), 0);
    EXPECT_EQ(TinyTree(folder_ / "backup").insert_or_assign(1, 11), 10);
  };
  EXPECT_EQ(in_child(unprivileged), 0);
}

TEST_F(Process, AReaderNeedsNoPermissionToWrite) {
  TinyTree(path_, kQuick).insert(1, 10);
  const auto unprivileged = [&] {
    give_up_privileges();
    ASSERT_EQ(chmod(path_.c_str(), 0400), 0);
    EXPECT_THAT([&] { TinyTree(path_, kQuick); },
                ThrowsMessage<PoolError>(HasSubstr("Permission")));
    EXPECT_EQ(TinyTree(path_, {.read_only = true}).find(1), 10);
  };
  EXPECT_EQ(in_child(unprivileged), 0);
}

TEST_F(Process, UpdatesCallMsyncUnlessCacheFlushesAreEnough) {
  const auto msyncs_of_an_overwrite = [&](Durability durability, bool dax) {
    int count = 0;
    const Interception counting([&](std::string_view call) {
      count += call == "msync";
      return call == "MAP_SYNC" && !dax ? EOPNOTSUPP : 0;
    });
    TinyTree tree(path_, {.durability = durability});
    tree.insert(1, 1);
    count = 0;
    tree.insert_or_assign(1, 2);
    return count;
  };
  EXPECT_EQ(msyncs_of_an_overwrite(Durability::kPowerLoss, false), 1);
  EXPECT_EQ(msyncs_of_an_overwrite(Durability::kPowerLoss, true),
            CacheFlusher::kWritesBack ? 0 : 1);
  EXPECT_EQ(msyncs_of_an_overwrite(Durability::kProcessCrash, false), 0);
}

TEST_F(Process, AnUpdateThatTheDiskRejectsDoesNotReturn) {
  const auto insert_on_a_bad_disk = [&] {
    TinyTree tree(path_);
    const Interception failing([](std::string_view call) { return call == "msync" ? EIO : 0; });
    tree.insert(1, 1);
  };
  EXPECT_DEATH(insert_on_a_bad_disk(), "cannot be written to its disk: Input/output error");
  EXPECT_TRUE(TinyTree(path_).entries().empty());
}

}  // namespace
}  // namespace grove::detail::pool
