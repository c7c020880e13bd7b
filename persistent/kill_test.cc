// Kills real writer processes with SIGKILL, and reopens what they leave.

#include <gtest/gtest.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <csignal>
#include <cstdint>
#include <cstdlib>
#include <functional>
#include <map>
#include <thread>

#include "check/contract/threads.h"
#include "check/helpers/durable_variants.h"
#include "core/mix.h"

namespace grove::detail::pool {
namespace {

using Word = std::uint64_t;
using TinyTree = DurableElimAbTree<Word, Word, std::less<Word>, TinyOptions>;
using Model = std::map<Word, Word>;

constexpr Word kWriters = 3;
constexpr PoolOptions kOptions{.max_bytes = kTestBytes, .durability = Durability::kProcessCrash};

/// A writer's updates follow from their numbers, and touch only its own keys. Each can be repeated.
template <class Map>
void apply(Map& map, Word writer, Word number) {
  const Word random = mix(number * kWriters + writer);
  const Word key = random % 700 * kWriters + writer;
  if ((random >> 32) % 5 < (number / 1500 % 2 == 0 ? 4 : 1)) {
    map.insert_or_assign(key, number);
  } else {
    map.erase(key);
  }
}

/// In shared memory: how many updates of each writer have returned.
using Progress = std::array<std::atomic<Word>, kWriters>;

[[noreturn]] void write_until_killed(const ScratchFile& file, Progress& done) {
  TinyTree tree(file.path(), kOptions);
  contract::run_threads(kWriters, [&](int index) {
    for (const auto writer = static_cast<Word>(index);; ++done[writer])
      apply(tree, writer, done[writer]);
  });
  std::abort();
}

TEST(Kill, EveryUpdateThatReturnedSurvives) {
  const ScratchFile file;
  void* shared =
      mmap(nullptr, sizeof(Progress), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  ASSERT_NE(shared, MAP_FAILED);
  Progress& done = *new (shared) Progress{};
  std::array<Model, kWriters> models;
  std::array<Word, kWriters> modelled{};

  for (Word round = 0; round < 40; ++round) {
    const pid_t child = fork();
    ASSERT_GE(child, 0);
    if (child == 0) write_until_killed(file, done);
    // Every fourth dies at once, somewhere in creating or recovering the pool.
    const Word target = done[0] + done[1] + done[2] + (round % 4 == 0 ? 0 : mix(round) % 1000);
    int status = 0;
    usleep(static_cast<useconds_t>(mix(round) % 500));
    while (done[0] + done[1] + done[2] < target) {
      ASSERT_EQ(waitpid(child, &status, WNOHANG), 0) << "the writer ended by itself";
      std::this_thread::yield();
    }
    kill(child, SIGKILL);
    ASSERT_EQ(waitpid(child, &status, 0), child);
    ASSERT_TRUE(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
    if (round % 4 == 3) continue;  // Leaves the recovery to the next writer.

    const TinyTree tree(file.path(), kOptions);
    ASSERT_TRUE(tree.validate());
    std::array<Model, kWriters> found;
    for (const auto& entry : tree.entries()) found[entry.first % kWriters].insert(entry);
    for (Word writer = 0; writer < kWriters; ++writer) {
      while (modelled[writer] < done[writer]) apply(models[writer], writer, modelled[writer]++);
      Model with_the_interrupted = models[writer];
      apply(with_the_interrupted, writer, done[writer]);
      ASSERT_TRUE(found[writer] == models[writer] || found[writer] == with_the_interrupted)
          << "round " << round << ", writer " << writer;
    }
  }
  munmap(shared, sizeof(Progress));
}

}  // namespace
}  // namespace grove::detail::pool
