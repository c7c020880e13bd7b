// Pools in real files: reopening, filling up, and refusing what is not a sound pool.

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <sys/resource.h>

#include <atomic>
#include <chrono>
#include <cstdint>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <functional>
#include <future>
#include <map>
#include <optional>
#include <random>
#include <span>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "check/helpers/durable_variants.h"
#include "check/helpers/test_system.h"
#include "core/mix.h"
#include "persistent/format.h"
#include "persistent/header.h"

namespace grove::detail::pool {
namespace {

using testing::HasSubstr;
using Word = std::uint64_t;

struct Counting : DurableOptions {
  static constexpr bool kCountEvents = true;
};
using Tree = DurableElimAbTree<Word, Word, std::less<Word>, Counting>;
using PaperTree = DurableOccAbTree<double, std::int64_t, std::less<>, DurableOptions::Paper>;
static_assert(Dictionary<Tree> && !DurableWord<int> && !DurableWord<char*>);

constexpr Layout kLayout = PoolStorage<DurableOptions>::kLayout;

class PoolFile : public testing::Test {
 protected:
  void write(const std::string& bytes) { write_file(path_, bytes); }

  /// Why the file is refused, which must leave it as it is; empty if it opens.
  template <class AnyTree = Tree>
  std::string refusal(const std::string& bytes) {
    write(bytes);
    try {
      const AnyTree tree(path_, kQuick);
      return "";
    } catch (const PoolError& error) {
      EXPECT_TRUE(read_file(path_) == bytes) << "the file was changed";
      EXPECT_THAT(error.what(), HasSubstr(path_));
      return error.what();
    }
  }

  /// A pool of the first release, whose writer died in the middle of a split: it has locked nodes,
  /// a dirty link and a tag. Never write it again with a later release.
  static std::string format_1() { return read_file("persistent/testdata/format1.pool"); }

  template <class T>
  static std::string patched(Word offset, T field) {
    std::string bytes = format_1();
    std::memcpy(&bytes[offset], &field, sizeof(field));
    return bytes;
  }

  static Word link_of(Word node, std::size_t index) {
    const std::string bytes = format_1();
    return load<Word>(std::as_bytes(std::span(bytes)), node + kLayout.link(index)) & ~kDirty;
  }

  const ScratchFile file_;
  const std::string path_ = file_.path();
};

TEST_F(PoolFile, Format1OpensWhole) {
  std::map<Word, Word> entries{{0, UINT64_MAX}, {UINT64_MAX, 0}};
  for (Word i = 1; i < 399; ++i) {
    if (i % 3 != 0) entries[7 * i] = i * i;
    if (i <= 23 && i % 7 != 0) entries[i] = i;
  }
  const std::vector<std::pair<Word, Word>> expected(entries.begin(), entries.end());
  write(format_1());
  const DurableOccAbTree<Word, Word> tree(path_, kQuick);
  EXPECT_TRUE(tree.validate());
  EXPECT_EQ(tree.entries(), expected);
}

TEST_F(PoolFile, Format1WithThePapersNodesOpensWhole) {
  std::vector<std::pair<double, std::int64_t>> expected;
  for (int i = -100; i < 100; ++i) expected.emplace_back(i / 4.0, -i);
  write(read_file("persistent/testdata/format1-paper.pool"));
  const PaperTree tree(path_, kQuick);
  EXPECT_TRUE(tree.validate());
  EXPECT_EQ(tree.entries(), expected);
}

TEST_F(PoolFile, DefaultModeKeepsEverythingInAFileOnDisk) {
  const std::string path = testing::TempDir() + "default.pool";
  std::filesystem::remove(path);
  for (Word round = 0; round < 3; ++round) {
    Tree tree(path);
    EXPECT_EQ(tree.shape().size, 20 * round);
    for (Word key = 0; key < 20; ++key) tree.insert(20 * round + key, round);
    EXPECT_EQ(tree.insert_or_assign(0, round + 1), round);
  }
  EXPECT_EQ(std::filesystem::file_size(path), kFileUnit);
}

// The tree writes through its C++ classes and the opener reads by the format's offsets.
template <class AnyTree, class MakeKey>
void expect_round_trip(const MakeKey& key_of) {
  const ScratchFile file;
  for (int round = 0; round < 3; ++round) {
    AnyTree tree(file.path(), kQuick);
    ASSERT_TRUE(tree.validate());
    ASSERT_EQ(tree.shape().size, 2000 * round);
    EXPECT_LT(tree.used_bytes(), tree.shape().nodes * 512 + 1025) << "nodes leaked";
    for (int i = 0; i < 6000; ++i) {
      ASSERT_EQ(tree.insert(key_of(i), i).value, i);
      if (i % 3 > round) tree.erase(key_of(i));
    }
  }
}

struct Pair {
  std::int32_t high;
  std::int32_t low;
  auto operator<=>(const Pair&) const = default;
};

TEST_F(PoolFile, EveryLayoutAndKindOfKeySurvivesReopening) {
  expect_round_trip<PaperTree>([](int i) { return (i * 37 % 6007 - 3000) / 8.0; });
  expect_round_trip<DurableElimAbTree<Pair, std::int64_t, std::less<>, TinyOptions>>(
      [](int i) { return Pair{i % 7 - 3, i}; });
}

TEST_F(PoolFile, FlushesTwiceToInsertAndOnceToErase) {
  Tree tree(path_, kQuick);
  const auto flushes = [&](const auto& operation) {
    const Word before = tree.events()[Event::kFlush];
    operation();
    return tree.events()[Event::kFlush] - before;
  };
  EXPECT_EQ(flushes([&] { tree.insert(1, 1); }), 2);
  EXPECT_EQ(flushes([&] { tree.insert(1, 2), tree.find(1), tree.erase(2), tree.entries(); }), 0);
  EXPECT_EQ(flushes([&] { tree.insert_or_assign(1, 3); }), 1);
  EXPECT_EQ(flushes([&] { tree.erase(1); }), 1);
}

TEST_F(PoolFile, ChurnReusesNodes) {
  Tree tree(path_, kQuick);
  for (Word key = 0; key < 30'000; ++key) {
    tree.insert(key, key);
    if (key >= 300) tree.erase(key - 300);
  }
  EXPECT_LE(tree.pool_bytes(), 2 * kFileUnit) << "without reuse it would take a hundred times that";
}

/// Inserts ascending keys from `first` until the pool is full, and returns how many.
Word fill(auto& tree, Word first, const char* cause) {
  for (Word count = 0;; ++count) {
    try {
      tree.insert(first + count, count);
    } catch (const PoolFull& full) {
      EXPECT_THAT(full.what(), HasSubstr(cause));
      EXPECT_TRUE(tree.validate());
      EXPECT_FALSE(tree.contains(first + count));
      return count;
    }
  }
}

TEST_F(PoolFile, AtItsLimitRefusesInsertsAndGetsAllItsRoomBackFromErases) {
  std::optional<Tree> tree(std::in_place, path_, PoolOptions{5 * kFileUnit + 1, kQuick.durability});
  const Word count = fill(*tree, 0, "its limit is 327681 bytes");
  EXPECT_EQ(std::filesystem::file_size(path_), 5 * kFileUnit);
  EXPECT_EQ(tree->insert_or_assign(5, 0), 5);
  for (Word i = 0; i < count; ++i) ASSERT_TRUE(tree->erase(i * 10007 % count));
  EXPECT_GT(fill(*tree, count, "is full"), count * 95 / 100);

  const Word size = tree->shape().size;
  tree.emplace(path_, PoolOptions{kFileUnit, kQuick.durability});
  EXPECT_EQ(tree->shape().size, size) << "a lower limit must not cut the pool";
  tree.emplace(path_, kQuick);
  for (Word key = 0; key < count; ++key) ASSERT_TRUE(tree->insert(key, key));
}

TEST_F(PoolFile, RoomMadeByAThreadThatThenIdlesIsForAll) {
  Tree tree(path_, {kFileUnit, kQuick.durability});
  const Word count = fill(tree, 0, "is full");
  for (Word key = 0; key < count; ++key) tree.erase(key);
  std::thread([&] { EXPECT_GT(fill(tree, count, "is full"), count * 95 / 100); }).join();
}

// The reader's pin keeps every node that the erases unlink, so most merges find no room either.
TEST_F(PoolFile, EmptiedBehindASlowReaderTakesAllItsKeysAgain) {
  for (const Word stride : {1, 10007}) {
    for (const bool same_keys : {true, false}) {
      write("");
      Tree tree(path_, {4 * kFileUnit, kQuick.durability});
      const Word count = fill(tree, 0, "is full");
      std::promise<void> erased;
      std::promise<void> refilled;
      std::jthread eraser;
      tree.lookup(0, [&](const Word* /*value*/) {
        eraser = std::jthread([&] {
          for (Word i = 0; i < count; ++i) EXPECT_TRUE(tree.erase(i * stride % count));
          erased.set_value();
          refilled.get_future().wait();
        });
        erased.get_future().wait();
      });
      EXPECT_GE(fill(tree, same_keys ? 0 : count, "is full"), count) << "stride " << stride;
      refilled.set_value();
    }
  }
}

/// Shows each comparison to a function first.
struct WatchedOrder {
  const std::function<void(Word, Word)>* watch;
  bool operator()(Word a, Word b) const {
    if (*watch) (*watch)(a, b);
    return a < b;
  }
};

TEST_F(PoolFile, NoInsertGivesUpWhileAnotherIsMakingRoom) {
  std::function<void(Word, Word)> watch;
  DurableOccAbTree<Word, Word, WatchedOrder> tree(path_, {kFileUnit, kQuick.durability}, {&watch});
  const Word count = fill(tree, 0, "is full");
  tree.lookup(0, [&](const Word* /*value*/) {
    std::jthread([&] {
      for (Word key = 0; key < count; ++key) tree.erase(key);
    }).join();
  });
  // Only the merges that were put off compare two old keys. The first of them starts a rival, and
  // then stalls for long enough that the rival runs out of room.
  std::future<void> rival;
  std::atomic<bool> started = false;
  watch = [&](Word a, Word b) {
    if (a >= count || b >= count || started.exchange(true)) return;
    rival = std::async(std::launch::async, [&] {
      for (Word key = 2 * count; key < 2 * count + count / 2; ++key) tree.insert(key, key);
    });
    rival.wait_for(std::chrono::milliseconds(50));
  };
  try {
    for (Word key = count; !started; ++key) tree.insert(key, key);
  } catch (const PoolFull&) {
    ASSERT_TRUE(started) << "only a rival that is inside an operation can keep it from its room";
  }
  EXPECT_NO_THROW(rival.get());
}

TEST_F(PoolFile, WhenTheSystemRefusesToGrowItThrowsAndGoesOnLater) {
  std::optional<Tree> tree(std::in_place, path_, kQuick);
  rlimit usual{};
  ASSERT_EQ(getrlimit(RLIMIT_FSIZE, &usual), 0);
  const rlimit low{2 * kFileUnit, usual.rlim_max};
  ASSERT_EQ(setrlimit(RLIMIT_FSIZE, &low), 0);
  const Word count = fill(*tree, 0, "cannot grow: File too large");
  ASSERT_EQ(setrlimit(RLIMIT_FSIZE, &usual), 0);
  EXPECT_TRUE(tree->insert(count, 0));

  tree.reset();
  ASSERT_EQ(setrlimit(RLIMIT_FSIZE, &low), 0);
  EXPECT_NO_THROW(tree.emplace(path_, kQuick)) << "opening needs no growth";
  ASSERT_EQ(setrlimit(RLIMIT_FSIZE, &usual), 0);
}

TEST_F(PoolFile, HasOneOpenerAtATime) {
  std::optional<Tree> first(std::in_place, path_, kQuick);
  EXPECT_THAT([&] { Tree second(path_); }, testing::ThrowsMessage<PoolError>(HasSubstr("in use")));
  first->insert(1, 2);
  first.reset();
  EXPECT_EQ(Tree(path_, kQuick).find(1), 2);
}

TEST_F(PoolFile, ZerosOfAnyLengthAreAnEmptyPoolEvenIfCreationWasCutShort) {
  Layout layout = kLayout;
  layout.keys = layout.values = WordType::kUnsigned;
  const std::vector<std::byte> first = first_nodes(layout, kFileUnit);
  const std::string no_magic = std::string(8, '\0').append(
      reinterpret_cast<const char*>(first.data()) + 8, first.size() - 8);
  for (const Word length : {Word{0}, Word{3}, kFileUnit, kFileUnit + 1, 20 * kFileUnit + 5}) {
    for (std::string bytes : {std::string(), no_magic.substr(0, 64), no_magic}) {
      bytes.resize(length);
      write(bytes);
      EXPECT_TRUE(Tree(path_, kReadOnly).entries().empty());
      EXPECT_TRUE(read_file(path_) == bytes);
      Tree(path_, kQuick).insert(1, 10);
      EXPECT_EQ(Tree(path_, kQuick).find(1), 10);
      EXPECT_EQ(std::filesystem::file_size(path_), std::max(length, kFileUnit));
    }
  }
}

TEST_F(PoolFile, DataBeyondAHoleIsNotMistakenForZeros) {
  std::filesystem::resize_file(path_, Word{1} << 32);
  std::ofstream(path_, std::ios::app) << "data";
  EXPECT_THAT([&] { Tree(path_, kQuick); },
              testing::ThrowsMessage<PoolError>(HasSubstr("not a Grove pool")));
}

TEST_F(PoolFile, ReadersShareACrashedPoolAndChangeNoByte) {
  write(format_1());
  std::optional<Tree> first(std::in_place, path_, kReadOnly);
  std::optional<Tree> second(std::in_place, path_, kReadOnly);
  const auto entries = first->entries();
  EXPECT_TRUE(second->validate());
  EXPECT_EQ(second->find(14), 4);

  const auto refused = testing::ThrowsMessage<PoolError>(HasSubstr("read-only"));
  EXPECT_THAT([&] { first->insert(1, 1); }, refused) << "even one that would change nothing";
  EXPECT_THAT([&] { first->insert_or_assign(1, 2); }, refused);
  EXPECT_THAT([&] { first->erase(1); }, refused);
  EXPECT_THAT([&] { Tree writer(path_); }, testing::ThrowsMessage<PoolError>(HasSubstr("in use")));
  first.reset();
  second.reset();
  EXPECT_TRUE(read_file(path_) == format_1());
  EXPECT_EQ(Tree(path_, kQuick).entries(), entries);
}

TEST_F(PoolFile, AReaderCreatesNoFileAndIsRefusedBesideAWriter) {
  const TestFolder folder;
  EXPECT_THAT([&] { Tree(folder / "absent", kReadOnly); },
              testing::ThrowsMessage<PoolError>(HasSubstr("No such file")));
  EXPECT_TRUE(folder.names().empty());
  const Tree writer(path_, kQuick);
  EXPECT_THAT([&] { Tree(path_, kReadOnly); },
              testing::ThrowsMessage<PoolError>(HasSubstr("in use")));
}

TEST_F(PoolFile, BadPathsAndLimitsAreNamed) {
  const auto fails = [](const char* why) {
    return testing::ThrowsMessage<PoolError>(HasSubstr(why));
  };
  EXPECT_THAT([] { Tree tree(testing::TempDir() + "no/such/folder"); }, fails("No such file"));
  EXPECT_THAT([] { Tree tree(testing::TempDir()); }, fails("Is a directory"));
  EXPECT_THAT([&] { Tree tree(path_, {.max_bytes = 100}); }, fails("at least 65536"));
  EXPECT_THAT([&] { Tree tree(path_, {.max_bytes = UINT64_MAX / 4}); }, fails("address space"));
}

TEST_F(PoolFile, EachKindOfBadFileIsNamedAndLeftAlone) {
  const Word root = link_of(kLayout.entry(), 0);
  const Word leaf = link_of(root, 1);
  EXPECT_THAT(refusal("key,value\n1,2\n"), HasSubstr("not a Grove pool"));
  for (const Word zeros : {Word{5000}, kFileUnit, 9 * kFileUnit + 7}) {
    EXPECT_THAT(refusal(std::string(zeros, '\0') + "x"), HasSubstr("not a Grove pool"));
  }
  EXPECT_THAT(refusal(patched(0, Word{0})), HasSubstr("not a Grove pool")) << "it holds entries";
  EXPECT_THAT(refusal(format_1().substr(0, 20)), HasSubstr("truncated"));
  EXPECT_THAT(refusal(format_1().substr(0, 30'000)), HasSubstr("has 30000 of its 65536 bytes"));
  EXPECT_THAT(refusal(patched(offsetof(Header, format), 2U)),
              HasSubstr("format 2, which is newer"));
  EXPECT_THAT(refusal(patched(offsetof(Header, layout), '\4')), HasSubstr("checksum"));
  EXPECT_THAT(refusal(patched(offsetof(Header, pool_bytes), Word{77})),
              HasSubstr("impossible size"));
  EXPECT_THAT(refusal(patched(root + kLayout.link(1), kFileUnit)), HasSubstr("no node begins"));
  EXPECT_THAT(refusal(patched(root + kLayout.link(1), root)), HasSubstr("linked twice"));
  EXPECT_THAT(refusal(patched(root + kLayout.key_count(), '\36')), HasSubstr("number of children"));
  EXPECT_THAT(refusal(patched(leaf, Word{0})), HasSubstr("no known kind"));
  EXPECT_THAT(refusal(patched(leaf + kLayout.occupied(), ~0U)), HasSubstr("more entries than"));
  EXPECT_THAT(refusal(patched(root + kLayout.key(0), Word{1})), HasSubstr("out of order"));
  EXPECT_THAT((refusal<PaperTree>(format_1())),
              HasSubstr("kMaxSize 30 and TtasLock, but this one has kMaxSize 11 and McsLock"));
  EXPECT_THAT((refusal<DurableOccAbTree<std::int64_t, Word>>(format_1())),
              HasSubstr("unsigned keys"));
  EXPECT_THAT((refusal<DurableOccAbTree<Word, Word, std::greater<>>>(format_1())),
              HasSubstr("opaque keys"));
  EXPECT_THAT((refusal<DurableOccAbTree<Word, double>>(format_1())), HasSubstr("double values"));
  EXPECT_EQ(refusal(format_1() + "what a crash during growth leaves"), "");
}

TEST_F(PoolFile, FuzzedFileIsRefusedOrIsAWorkingTree) {
  const std::string original = format_1();
  const std::size_t used = original.find_last_not_of('\0') + 1;
  std::mt19937_64 random(1);
  int opened = 0;
  constexpr int kFiles = 1200;
  for (int round = 0; round < kFiles; ++round) {
    std::string bytes = original;
    for (Word edits = 1 + random() % 4; edits > 0; --edits) {
      // Most of what can mislead the opener is at the start of a node, or is a link.
      const Word node = random() % used / 512 * 512;
      const Word offset = node + (random() % 2 == 0 ? random() % 24 : random() % 512);
      const Word link = random() % used / 512 * 512 + random() % 2;
      switch (random() % 4) {
        case 0:
          bytes[offset] = static_cast<char>(bytes[offset] ^ 1 << random() % 8);
          break;
        case 1:
          bytes[offset] = static_cast<char>(random() % 5);
          break;
        case 2:
          std::memcpy(&bytes[offset / 8 * 8], &link, sizeof(link));
          break;
        default:
          bytes.replace(node, 512, original, link / 512 * 512, 512);
      }
    }
    if (!refusal(bytes).empty()) continue;
    ++opened;
    Tree tree(path_, kQuick);
    ASSERT_TRUE(tree.validate()) << "file " << round;
    for (const auto& [key, value] : tree.entries()) ASSERT_EQ(tree.erase(key), value);
    for (Word key = 0; key < 40; ++key) ASSERT_TRUE(tree.insert(mix(key), key));
  }
  EXPECT_GT(opened, kFiles / 10);
  EXPECT_LT(opened, kFiles * 9 / 10);
}

}  // namespace
}  // namespace grove::detail::pool
