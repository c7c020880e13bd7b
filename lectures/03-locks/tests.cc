#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include "lectures/03-locks/mcs_lock.h"
#include "lectures/harness/lab.h"
#include "lectures/harness/probes.h"

namespace lab {
namespace {

using Node = McsLock::Node;
using Threads = std::vector<std::function<void()>>;

/// A node as an earlier use may have left it.
std::unique_ptr<Node> used_node() {
  auto node = std::make_unique<Node>();
  unobserved([&] { node->next = node.get(); });
  return node;
}

/// A lock and the room that it guards.
struct Room {
  void visit(Node& me) {
    mark("lock");
    lock.lock(me);
    stay_and_leave(me);
  }

  void try_to_visit() {
    const auto me = used_node();
    mark("try_lock");
    if (lock.try_lock(*me)) stay_and_leave(*me);
  }

  void stay_and_leave(Node& me) {
    int inside = 0;
    unobserved([&] { inside = ++holders; });
    require_equal("The number of threads that hold the lock", inside, 1);
    ++visits;
    mark("unlock");
    unobserved([&] { --holders; });
    lock.unlock(me);
  }

  McsLock lock;
  int holders = 0;
  int visits = 0;  ///< Plain data, so that it is a race unless the lock orders its holders.
};

void lock_and_unlock() {
  McsLock lock;
  const auto me = used_node();
  for (int round = 0; round < 2; ++round) {
    lock.lock(*me);
    require(lock.tail == me.get(), "after lock(), `tail` is the caller's node");
    require(me->next == nullptr, "after lock(), with nobody behind it, the node's `next` is null");
    lock.unlock(*me);
    require(lock.tail == nullptr, "after the last unlock(), `tail` is null");
  }
}

void try_lock_alone() {
  McsLock lock;
  McsLock other_lock;
  const std::array nodes{used_node(), used_node()};
  require(lock.try_lock(*nodes[0]), "try_lock() takes a free lock");
  require(nodes[0]->next == nullptr,
          "after try_lock(), with nobody behind it, the node's `next` is null");
  require(!lock.try_lock(*nodes[1]), "try_lock() fails on a lock that is held");
  require(lock.tail == nodes[0].get(), "a try_lock() that fails leaves `tail` alone");
  require(other_lock.try_lock(*nodes[1]), "two locks are independent");
  other_lock.unlock(*nodes[1]);
  lock.unlock(*nodes[0]);
  require(lock.tail == nullptr, "after the last unlock(), `tail` is null");
}

/// Some threads lock, each `rounds` times with one node, and others only try.
void compete(int lockers, int rounds, int triers) {
  Room room;
  Threads threads(lockers, [&] {
    const auto me = used_node();
    for (int round = 0; round < rounds; ++round) room.visit(*me);
  });
  threads.insert(threads.end(), triers, [&] { room.try_to_visit(); });
  concurrently(threads);
  require(room.lock.tail == nullptr, "after the last unlock(), `tail` is null");
}

void first_come_first_served() {
  Room room;
  const std::array nodes{used_node(), used_node(), used_node()};
  // Each thread arrives only once the one before it is in the queue.
  int served = 0;
  Threads threads;
  for (int place = 0; place < 3; ++place) {
    threads.emplace_back([&, place] {
      while (place > 0 && room.lock.tail != nodes[place - 1].get()) continue;
      mark("lock");
      room.lock.lock(*nodes[place]);
      require_equal("The number of threads that were served before this one", served++, place);
      if (place == 0) mark("holds the lock until `tail` is the node of thread 3");
      while (place == 0 && room.lock.tail != nodes[2].get()) continue;
      room.stay_and_leave(*nodes[place]);
    });
  }
  concurrently(threads);
}

/// A loop around a compare-and-swap could lose every time. One try as a fast path is fine.
void one_step_to_arrive() {
  McsLock lock;
  std::array<int, 4> writes{};
  watch([&](Access access) {
    writes[this_thread()] += access.is_write && access.address == &lock.tail;
  });
  concurrently(Threads(3, [&] {
    const auto me = used_node();
    mark("lock");
    lock.lock(*me);
    int attempts = 0;
    unobserved([&] { attempts = writes[this_thread()]; });
    require_count("The number of times that lock() writes or tries to write `tail`", attempts, 2,
                  "lock() retries a compare-and-swap, where one exchange would do.");
    lock.unlock(*me);
  }));
  stop_watching();
}

/// Counts a waiter's reads of the lock and of the holder's node.
void spins_at_home() {
  McsLock lock;
  const std::array nodes{used_node(), used_node()};
  std::int64_t remote = 0;
  watch([&](Access access) {
    const bool is_remote =
        access.within(&lock, sizeof(lock)) || access.within(nodes[0].get(), sizeof(Node));
    remote += this_thread() == 2 && is_remote && !access.is_write;
  });
  const auto visit = [&](Node& me) {
    lock.lock(me);
    let_others_run();
    let_others_run();
    lock.unlock(me);
  };
  concurrently({[&] { visit(*nodes[0]); }, [&] { visit(*nodes[1]); }});
  stop_watching();
  require_count("The number of times that a waiter reads `tail` or another's node", remote, 6,
                "The waiter spins on shared memory, and not on the flag in its own node.");
}

/// With a test-and-set or a ticket lock, each hand-over would disturb every waiter.
void constant_traffic() {
  constexpr std::int64_t kThreads = 24;
  McsLock lock;
  const Threads threads(kThreads, [&] {
    const auto me = used_node();
    lock.lock(*me);
    let_others_run();
    lock.unlock(*me);
  });
  require_count("The number of cache lines that 24 threads take from each other",
                count_invalidations([&] { concurrently(threads); }), 6 * kThreads,
                "All waiters watch one location, so each hand-over disturbs them all.");
}

}  // namespace

void add_checks(Lab& lab) {
  lab.program(kSequential, kOnce, "one thread can lock and unlock", lock_and_unlock);
  lab.program(kSequential, kOnce, "try_lock takes only a free lock", try_lock_alone);
  lab.program(kScheduled, kMany, "two threads exclude each other", [] { compete(2, 1, 0); });
  lab.program(kScheduled, kMany, "lock and try_lock exclude each other", [] { compete(1, 1, 2); });
  lab.program(kScheduled, kMany, "a node can be used again", [] { compete(2, 2, 0); });
  lab.program(kScheduled, kMany, "three threads exclude each other", [] { compete(3, 2, 1); });
  lab.program(kProgress, kMany, "threads are served in order of arrival", first_come_first_served);
  lab.program(kProgress, kMany, "taking a place in the queue needs no loop", one_step_to_arrive);
  lab.program(kProgress, kStopEach, "try_lock never waits", [] { compete(0, 0, 3); });
  lab.program(kMemory, kOnce, "a waiter spins on its own node", spins_at_home);
  lab.program(kMemory, kOnce, "a hand-over disturbs only the next thread", constant_traffic);
  lab.program(kMemory, kMany, "a node can be freed after unlock, and nothing else needs to be",
              [] { compete(3, 1, 0); });
}

}  // namespace lab
