// Transactions on two accounts and on a queue, under the scheduler.

#include <gtest/gtest.h>

#include <array>
#include <atomic>
#include <initializer_list>
#include <vector>

#include "check/explore.h"
#include "check/helpers/adversary.h"
#include "docs/examples/transactional_queue.h"
#include "uc/transactional.h"

namespace grove::transactional_test {
namespace {

using check::concurrently;
using check::require;

/// Reserves the clock and frees memory as early as it may, so that a few operations reach both.
struct Eager : TransactionalOptions {
  static constexpr unsigned kOptimisticAttempts = 2;
  static constexpr unsigned kCollectInterval = 1;
  static constexpr bool kHugePages = false;
};

using Accounts = std::array<Word<int>, 2>;
using Bank = Transactional<Accounts, Eager>;

void transfer(Bank& bank, int from) {
  bank.update([&](Accounts& accounts, Transaction& transaction) {
    const int source = transaction.load(accounts[from]);
    const int target = transaction.load(accounts[1 - from]);
    require(source + target == 0, "even an update that will abort sees a consistent state");
    transaction.store(accounts[from], source - 1);
    transaction.store(accounts[1 - from], target + 1);
  });
}

std::array<int, 2> balances(const Bank& bank) {
  return bank.read([](const Accounts& accounts, ReadTransaction& transaction) {
    return std::array{transaction.load(accounts[0]), transaction.load(accounts[1])};
  });
}

void audit(const Bank& bank) {
  const std::array<int, 2> seen = balances(bank);
  require(seen[0] + seen[1] == 0, "a read sees each transfer whole or not at all");
}

TEST(ScheduledTransactional, TransfersAreAtomicAndOpaque) {
  EXPECT_TRUE(detail::survives_schedules("transfers", [] {
    Bank bank;
    concurrently({[&] { transfer(bank, 0), transfer(bank, 0); }, [&] { transfer(bank, 1); },
                  [&] { audit(bank); }});
    require(balances(bank) == std::array{-1, 1}, "each transfer has happened once");
  }));
}

TEST(ScheduledTransactional, HasNoWriteSkew) {
  EXPECT_TRUE(detail::survives_schedules("write skew", [] {
    Bank bank;
    const auto claim = [&](int mine) {
      bank.update([&](Accounts& flags, Transaction& transaction) {
        if (transaction.load(flags[1 - mine]) == 0) transaction.store(flags[mine], 1);
      });
    };
    concurrently({[&] { claim(0); }, [&] { claim(1); }});
    const std::array<int, 2> flags = balances(bank);
    require(flags[0] + flags[1] == 1, "exactly one of two rivals finds the other's flag down");
  }));
}

TEST(ScheduledTransactional, UpdatesOfDifferentWordsDoNotAbortEachOther) {
  EXPECT_TRUE(detail::survives_schedules("disjoint", [] {
    Bank bank;
    const auto deposit = [&](int mine) {
      int runs = 0;
      bank.update([&](Accounts& accounts, Transaction& transaction) {
        ++runs;
        transaction.store(accounts[mine], transaction.load(accounts[mine]) + 1);
      });
      require(runs == 1, "an update without a conflict runs once");
    };
    concurrently({[&] { deposit(0); }, [&] { deposit(1); }});
  }));
}

/// Stores without reading, so only the locks order it after the last writer.
void overwrite(Bank& bank, std::initializer_list<int> which, int balance) {
  bank.update([&](Accounts& accounts, Transaction& transaction) {
    for (const int account : which) transaction.store(accounts[account], balance);
    check::mark("written");
  });
}

TEST(ScheduledTransactional, BlindWritesTakeEffectInOneOrder) {
  const auto program = [] {
    Bank bank;
    concurrently({[&] { overwrite(bank, {0, 1}, 1); }, [&] { overwrite(bank, {0, 1}, 2); }});
    const std::array<int, 2> last = balances(bank);
    require(last[0] == last[1], "the same update is the last for both words");
  };
  EXPECT_TRUE(check::explore("blind", program, check::Exhaustive{1, 1}, {}, check::Memory::kCpp));
}

TEST(ScheduledTransactional, CommitThatGivesUpHidesNoEarlierWrite) {
  const auto program = [] {
    Bank bank;
    const auto read = [&] {
      const int seen = bank.read([](const Accounts& accounts, ReadTransaction& transaction) {
        check::mark("begun");
        return transaction.load(accounts[0]);
      });
      require(seen != 0, "a read sees an update that has returned");
    };
    // Thread 3 locks the first word, finds that 4 has written the second, and unlocks the first.
    concurrently({[&] { overwrite(bank, {0}, 1), check::mark("done"); }, read,
                  [&] { overwrite(bank, {0, 1}, 2); }, [&] { overwrite(bank, {1}, 3); }},
                 {{1, check::at_mark("done")},
                  {2, check::at_mark("begun")},
                  {3, check::at_mark("written")},
                  {4},
                  {3, check::at_mark("written")},
                  {2}});
  };
  EXPECT_TRUE(check::explore("undone", program, check::Exhaustive{0, 1}, {}, check::Memory::kCpp));
}

TEST(ScheduledTransactional, DestroysEachNodeOnceNobodyCanReachIt) {
  EXPECT_TRUE(detail::survives_schedules("queue", [] {
    using Queue = example::TransactionalQueue<int>;
    Transactional<Queue, Eager> queue;
    int popped[2] = {};
    const auto push_and_pop = [&](int item, int& result) {
      queue.update([&](Queue& items, Transaction& transaction) { items.push(item, transaction); });
      result = queue.update(&Queue::pop).value_or(0);
    };
    concurrently({[&] { push_and_pop(1, popped[0]); }, [&] { push_and_pop(10, popped[1]); },
                  [&] { queue.read(&Queue::front); }});
    require(popped[0] + popped[1] == 11, "each item comes out once");
  }));
}

TEST(ScheduledTransactional, WritersStarveNeitherAReadNorAnUpdate) {
  const auto program = [] {
    Bank bank;
    const auto read = [&] { audit(bank); };
    const auto write = [&] { transfer(bank, 0); };
    require(detail::ends_within(100, read, write), "a read takes at most 100 steps");
    require(detail::ends_within(150, write, write), "an update takes at most 150 steps");
  };
  EXPECT_TRUE(check::explore("progress", program, check::Random{.runs = 1}));
}

TEST(ScheduledTransactional, ReadThatAlwaysFindsAWordLockedEndsAllTheSame) {
  const auto program = [] {
    constexpr int kRounds = 400;
    Bank bank;
    std::atomic<bool> audited = false;
    int transfers = 0;
    const auto read = [&] {
      audit(bank);
      audited = true;
      for (int round = 0; round < kRounds; ++round) check::mark("idle");
    };
    const auto write = [&] {
      for (; transfers < kRounds && !audited; ++transfers) transfer(bank, 0), check::mark("done");
      for (int round = 0; round < 2 * kRounds; ++round) check::mark("idle");
    };
    const auto or_stuck = [](const auto& stop) {
      return [stop](const check::Step& next) {
        return next.action == check::Action::kMark || next.waiting || stop(next);
      };
    };
    // The reader takes a step only while the writer has the words locked, or cannot go on.
    std::vector<check::Turn> script;
    for (int round = 0; round < kRounds; ++round) {
      script.push_back({2, or_stuck(check::before("write_back"))});
      script.push_back({1, [](const check::Step& /*next*/) { return true; }});
      script.push_back({2, or_stuck([](const check::Step& /*next*/) { return false; })});
    }
    concurrently({read, write}, script);
    require(transfers < kRounds, "the read ends while the writer is still at work");
  };
  EXPECT_TRUE(check::explore("locked", program, check::Random{.runs = 1}));
}

}  // namespace
}  // namespace grove::transactional_test
