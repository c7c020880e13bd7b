// What the treap offers beyond a Dictionary, under the scheduler, which also watches each node's
// lifetime: snapshots, and updates of several keys.

#include <gtest/gtest.h>

#include <memory>
#include <optional>

#include "check/explore.h"
#include "check/helpers/treap_variants.h"

namespace grove {
namespace {

using check::concurrently;
using check::require;
using Accounts = detail::EagerTreap<int, int>;

constexpr int kAccounts = 3;

std::unique_ptr<Accounts> open_accounts() {
  auto accounts = std::make_unique<Accounts>();
  for (int key = 0; key < kAccounts; ++key) accounts->insert(key, 10);
  return accounts;
}

void transfer(Accounts& accounts, int from, int to) {
  accounts.update([&](Accounts::Transaction& next) {
    next.insert_or_assign(from, *next.find(from) - 1);
    next.insert_or_assign(to, *next.find(to) + 1);
  });
}

void audit(const Accounts::Snapshot& snapshot) {
  int total = 0;
  for (int key = 0; key < kAccounts; ++key) total += snapshot.find(key).value_or(0);
  require(total == 10 * kAccounts, "a snapshot shows each transfer whole or not at all");
}

void explore_thoroughly(const char* name, void (*program)()) {
  EXPECT_TRUE(check::explore(name, program, check::Exhaustive{1, 1}, {}, check::Memory::kCpp));
  EXPECT_TRUE(
      check::explore(name, program, check::Pct{.depth = 4, .runs = 2000}, {}, check::Memory::kCpp));
  EXPECT_TRUE(check::explore(name, program, check::Random{.runs = 2000}, {}, check::Memory::kCpp));
  EXPECT_TRUE(check::explore(name, program, check::StopEach{}));
}

TEST(ScheduledSnapshots, KeepTheirVersionWhileItsNodesAreReplaced) {
  explore_thoroughly("kept", [] {
    const auto accounts = open_accounts();
    const auto read = [&] {
      const auto first = accounts->snapshot();
      audit(accounts->snapshot());
      audit(first);
    };
    // Enough updates for the first one's garbage to outlive its grace.
    const auto write = [&] {
      for (int i = 0; i < 5; ++i) transfer(*accounts, i % kAccounts, (i + 1) % kAccounts);
    };
    concurrently({read, write, read});
  });
}

TEST(ScheduledSnapshots, MayBeReleasedWhileTheTreapIsDestroyed) {
  explore_thoroughly("outliving", [] {
    auto accounts = open_accounts();
    std::optional older = accounts->snapshot();
    transfer(*accounts, 0, 1);
    std::optional newer = accounts->snapshot();
    transfer(*accounts, 1, 2);
    const auto drop = [](std::optional<Accounts::Snapshot>& snapshot) {
      audit(*snapshot);
      snapshot.reset();
    };
    concurrently({[&] { drop(older); }, [&] { drop(newer); }, [&] { accounts.reset(); }});
  });
}

TEST(ScheduledTransactions, AreNeverLost) {
  explore_thoroughly("transfers", [] {
    const auto accounts = open_accounts();
    concurrently({[&] { transfer(*accounts, 0, 1); }, [&] { transfer(*accounts, 0, 2); },
                  [&] { transfer(*accounts, 1, 2); }});
    require(accounts->find(0) == 8 && accounts->find(1) == 10 && accounts->find(2) == 12,
            "each transfer has happened once");
  });
}

}  // namespace
}  // namespace grove
