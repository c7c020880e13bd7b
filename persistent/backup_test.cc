// Backups and compaction: what the new pool holds, and how it takes the place of an old file.

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "check/helpers/durable_variants.h"
#include "check/helpers/test_system.h"
#include "core/mix.h"
#include "persistent/compaction.h"
#include "persistent/stored_pool.h"

namespace grove::detail::pool {
namespace {

namespace fs = std::filesystem;
using testing::ElementsAre;
using testing::HasSubstr;
using Word = std::uint64_t;
using PlainTree = DurableElimAbTree<Word, Word>;
/// Its keys are opaque to a tool, and its nodes have the other kind of lock.
using OpaqueTree = DurableOccAbTree<Word, Word, std::greater<>, DurableOptions::Paper>;

auto fails(const char* why) { return testing::ThrowsMessage<PoolError>(HasSubstr(why)); }

Survey survey_of(const fs::path& path) {
  return StoredPool(path, LockedFile::Mode::kRead).survey();
}

class Backup : public testing::Test {
 protected:
  const TestFolder folder_;
  const fs::path path_ = folder_ / "pool";
  const fs::path copy_ = folder_ / "copy";
};

TEST_F(Backup, APoolIsCreatedFromSortedEntriesButNeverReplaced) {
  std::vector<std::pair<Word, Word>> entries(1000);
  for (Word key = 0; key < entries.size(); ++key) entries[key] = {3 * key, key};
  EXPECT_EQ(PlainTree(path_, entries, kQuick).size(), 1000);
  EXPECT_THAT([&] { PlainTree(path_, decltype(entries)(1), kQuick); },
              fails("exists and is not empty"));
  EXPECT_THROW(PlainTree(copy_, decltype(entries)(2), kQuick), std::invalid_argument);
  EXPECT_FALSE(fs::exists(copy_));
  PlainTree reopened(path_, kReadOnly);
  EXPECT_EQ(reopened.entries(), entries);
  EXPECT_EQ(reopened.size(), 1000);
  EXPECT_THROW(reopened.pop_first(), PoolError);
}

TEST_F(Backup, IsABalancedTreeOfFullLeavesAtEverySize) {
  PlainTree tree(path_, kQuick);
  Word size = 0;
  for (const Word wanted : {0, 1, 30, 31, 61, 900, 901, 27'001}) {
    for (; size < wanted; ++size) tree.insert(mix(size), size);
    tree.backup(copy_);
    const std::string written = read_file(copy_);
    EXPECT_EQ(survey_of(copy_).leaves, std::max<Word>(1, (size + 29) / 30));
    const PlainTree copy(copy_, kQuick);
    EXPECT_TRUE(copy.validate());
    EXPECT_EQ(copy.entries(), tree.entries());
    EXPECT_LT(copy.pool_bytes() - copy.used_bytes(), kFileUnit + 16 * Word{512});
    EXPECT_TRUE(read_file(copy_) == written) << "there should be nothing to recover";
  }
  EXPECT_THAT(folder_.names(), ElementsAre("copy", "pool"));
}

TEST_F(Backup, KeepsTheTreesOwnOrderAndLayout) {
  OpaqueTree tree(path_, kQuick);
  for (Word i = 0; i < 500; ++i) tree.insert(mix(i), i);
  tree.backup(copy_);
  EXPECT_EQ(OpaqueTree(copy_, kQuick).entries(), tree.entries());
}

// The writer slides a window of keys along, so only a snapshot has one of the right length.
TEST_F(Backup, OfAPoolInUseHoldsOneInstant) {
  constexpr Word kWindow = 3000;
  PlainTree tree(path_, kQuick);
  for (Word key = 0; key < kWindow; ++key) tree.insert(key, key);
  std::atomic<Word> erased = 0;
  const std::jthread writer([&](const std::stop_token& stop) {
    for (; !stop.stop_requested(); ++erased) {
      tree.insert(erased + kWindow, erased + kWindow);
      tree.erase(erased);
    }
  });
  for (int round = 0; round < 10; ++round) {
    const Word before = erased + 1;
    while (erased < before) std::this_thread::yield();
    tree.backup(copy_);
    const auto entries = PlainTree(copy_, kReadOnly).entries();
    ASSERT_THAT(entries.size(), testing::AnyOf(kWindow, kWindow + 1));
    EXPECT_EQ(entries.back().first - entries.front().first + 1, entries.size());
    EXPECT_GE(entries.front().first, before);
  }
}

TEST_F(Backup, RefusesThePoolItselfAndWhatIsInUseOrNoFile) {
  PlainTree tree(path_, kQuick);
  fs::create_hard_link(path_, folder_ / "hard");
  fs::create_symlink("pool", folder_ / "soft");
  fs::create_symlink("loop", folder_ / "loop");
  ASSERT_EQ(mkfifo((folder_ / "pipe").c_str(), 0600), 0);
  const auto to = [&](const fs::path& path) { return [&tree, path] { tree.backup(path); }; };
  for (const char* name : {"pool", "./pool", "hard", "soft"}) {
    EXPECT_THAT(to(folder_ / name), fails("its own backup"));
  }
  for (const PoolOptions& options : {kQuick, kReadOnly}) {
    const PlainTree user(copy_, options);
    EXPECT_THAT(to(copy_), fails("in use"));
  }
  EXPECT_THAT(to(folder_ / "pipe"), fails("not a regular file"));
  EXPECT_THAT(to(folder_ / "loop"), fails("symbolic links"));
  EXPECT_THAT(to(folder_.path()), fails("Is a directory"));
  EXPECT_THAT(to(folder_ / "no/folder"), fails("No such file"));
  EXPECT_THAT(to(""), fails("No such file"));
  const ScratchFile nameless;
  EXPECT_THAT(to(nameless.path()), fails("no name"));
  EXPECT_THAT(folder_.names(), ElementsAre("copy", "hard", "loop", "pipe", "pool", "soft"));
}

TEST_F(Backup, SparesAPoolThatAppearsAtItsDestinationMeanwhile) {
  const PlainTree tree(path_, kQuick);
  std::optional<PlainTree> rival;
  const Interception racing([&](std::string_view call) {
    if (call == "rename" && !rival) rival.emplace(copy_, kQuick).insert(1, 10);
    return 0;
  });
  EXPECT_THAT([&] { tree.backup(copy_); }, fails("in use"));
  rival.reset();
  EXPECT_EQ(PlainTree(copy_, kQuick).find(1), 10);
  EXPECT_THAT(folder_.names(), ElementsAre("copy", "pool"));
}

TEST_F(Backup, FollowsALinkAndIsAsPrivateAsThePool) {
  const PlainTree tree(path_, kQuick);
  fs::permissions(path_, fs::perms{0600});
  fs::create_symlink("copy", folder_ / "link");
  tree.backup(folder_ / "link");
  EXPECT_TRUE(fs::is_symlink(folder_ / "link"));
  EXPECT_EQ(fs::status(copy_).permissions(), fs::perms{0600});
}

TEST_F(Backup, ThatFailsLeavesTheOldFileAndNoLitter) {
  const PlainTree tree(path_, kQuick);
  write_file(copy_, "old");
  for (const int nameless_files : {0, EOPNOTSUPP}) {
    for (const std::string_view failing : {"fsync", "rename"}) {
      const Interception bad_disk([&](std::string_view call) {
        if (call == "O_TMPFILE") return nameless_files;
        return call == failing ? EIO : 0;
      });
      EXPECT_THAT([&] { tree.backup(copy_); }, fails("Input/output error"));
    }
  }
  const auto without_room = [&] {
    const PlainTree own(ScratchFile().path(), kQuick);
    const rlimit small{kFileUnit / 2, kFileUnit / 2};
    ASSERT_EQ(setrlimit(RLIMIT_FSIZE, &small), 0);
    EXPECT_THROW(own.backup(copy_), PoolFull);
  };
  EXPECT_EQ(in_child(without_room), 0);
  EXPECT_EQ(read_file(copy_), "old");
  EXPECT_THAT(folder_.names(), ElementsAre("copy", "pool"));
}

TEST_F(Backup, IsDurableBeforeItIsRenamedAndItsNameAfterwards) {
  PlainTree tree(path_, kQuick);
  tree.insert(1, 10);
  for (const int nameless_files : {0, EOPNOTSUPP}) {
    write_file(copy_, "old");
    std::vector<std::string> steps;
    const Interception recording([&](std::string_view call) {
      if (call == "fsync" || call == "rename") {
        steps.push_back(std::string(call) + (read_file(copy_) == "old" ? ": old" : ": new"));
      }
      return call == "O_TMPFILE" ? nameless_files : 0;
    });
    tree.backup(copy_);
    EXPECT_THAT(steps, ElementsAre("fsync: old", "rename: old", "fsync: new"));
    EXPECT_EQ(PlainTree(copy_, kReadOnly).find(1), 10);
  }
}

class Compact : public Backup {
 protected:
  /// Makes a pool that has lost most of its keys, compacts it, and goes on using it.
  template <class AnyTree>
  void expect_to_shrink(Word kept) {
    fs::remove(path_);
    std::optional<AnyTree> tree(std::in_place, path_, kQuick);
    for (Word i = 0; i < 8000; ++i) tree->insert(mix(i), i);
    for (Word i = kept; i < 8000; ++i) tree->erase(mix(i));
    const auto entries = tree->entries();
    tree.reset();
    const Word before = fs::file_size(path_);
    const Compaction done = compact(path_);
    EXPECT_EQ(done.entries, kept);
    EXPECT_EQ(done.bytes_before, before);
    EXPECT_EQ(done.bytes_after, kFileUnit);
    EXPECT_EQ(fs::file_size(path_), kFileUnit);
    tree.emplace(path_, kQuick);
    EXPECT_TRUE(tree->validate());
    EXPECT_EQ(tree->entries(), entries);
    for (Word i = 0; i < 2000; ++i) ASSERT_EQ(tree->insert(mix(i), i).inserted, i >= kept);
  }
};

TEST_F(Compact, ShrinksPoolsOfEitherLayoutAndAnyOrder) {
  for (const Word kept : {0, 1000}) {
    expect_to_shrink<PlainTree>(kept);
    expect_to_shrink<OpaqueTree>(kept);
  }
}

TEST_F(Compact, KeepsTheEntriesOfTheFirstReleasesPools) {
  const auto entries = [&] {
    std::vector<EntryBits> all;
    StoredPool(path_, LockedFile::Mode::kRead).for_each_leaf([&](auto /*start*/, auto leaf) {
      all.insert(all.end(), leaf.begin(), leaf.end());
    });
    return all;
  };
  for (const char* name : {"format1.pool", "format1-paper.pool"}) {
    write_file(path_, read_file(fs::path("persistent/testdata") / name));
    const std::vector<EntryBits> before = entries();
    compact(path_);
    EXPECT_EQ(entries(), before);
    EXPECT_TRUE(survey_of(path_).unsettled.empty());
  }
}

TEST_F(Compact, KeepsLinksAndPermissionsAndRefusesWhatItWouldHarm) {
  PlainTree(path_, kQuick).insert(1, 10);
  fs::permissions(path_, fs::perms{0646});
  fs::create_symlink("pool", folder_ / "link");
  compact(folder_ / "link");
  EXPECT_TRUE(fs::is_symlink(folder_ / "link"));
  EXPECT_EQ(fs::status(path_).permissions(), fs::perms{0646});

  fs::create_hard_link(path_, copy_);
  EXPECT_THAT([&] { compact(path_); }, fails("hard links"));
  const PlainTree reader(path_, kReadOnly);
  EXPECT_THAT([&] { compact(path_); }, fails("in use"));
  EXPECT_THAT([&] { compact(folder_ / "absent"); }, fails("No such file"));
  EXPECT_THAT(folder_.names(), ElementsAre("copy", "link", "pool"));
}

TEST_F(Compact, ThatIsKilledAtAnyStepLosesNothing) {
  PlainTree(path_, kQuick).insert(1, 10);
  int status = -SIGKILL;
  int steps = 0;
  for (; status == -SIGKILL; ++steps) {
    status = in_child([&] {
      const Interception killing([left = steps](std::string_view /*call*/) mutable {
        return left-- == 0 ? raise(SIGKILL) : 0;
      });
      compact(path_);
    });
    EXPECT_EQ(PlainTree(path_, kReadOnly).find(1), 10);
  }
  EXPECT_EQ(status, 0);
  EXPECT_GT(steps, 5);
}

TEST_F(Compact, BetweenAnOpenersOpenAndItsLockLosesNoUpdate) {
  PlainTree(path_, kQuick).insert(1, 10);
  bool compacted = false;
  {
    const Interception racing([&](std::string_view call) {
      if (call == "flock" && !std::exchange(compacted, true)) compact(path_);
      return 0;
    });
    PlainTree(path_, kQuick).insert(2, 20);
  }
  EXPECT_TRUE(compacted);
  EXPECT_EQ(PlainTree(path_, kQuick).entries().size(), 2);
}

}  // namespace
}  // namespace grove::detail::pool
