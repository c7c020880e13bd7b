#include <algorithm>
#include <atomic>
#include <cstdint>
#include <functional>
#include <mutex>
#include <optional>
#include <vector>

#include "lectures/13-combining/left_right.h"
#include "lectures/harness/lab.h"
#include "lectures/harness/probes.h"

namespace lab {
namespace {

using Reader = LeftRight::Reader;
using Threads = std::vector<std::function<void()>>;

int flags_up(const Reader& reader) {
  int count = 0;
  unobserved([&] { count = int{reader.inside[0]} + int{reader.inside[1]}; });
  return count;
}

/// Moves a unit from the first cell to the last, which so counts the updates. Returns that count.
Value transfer(Table& table) {
  --table.front();
  mark("is halfway through a change");
  return ++table.back();
}

/// Returns how many transfers the table has had.
Value audit(const Table& table) {
  const Value taken = -table.front();
  mark("is halfway through a look");
  require(table.back() == taken, "a read sees no half of an update");
  return taken;
}

/// A table of transfers whose calls check that they are linearizable.
struct Ledger {
  void read(int reader) {
    const Value before = newest();
    mark("read");
    const Value seen = shared.read(shared.readers[reader], audit);
    require(seen >= before || !all_is_fresh(),
            "a read sees all that any call had seen which returned before it");
    note(seen);
  }

  void update() {
    const Value before = newest();
    mark("update");
    const Value count = shared.update(transfer);
    require(count > before, "an update follows every call that returned before it");
    note(count);
  }

  Value newest() const {
    Value count = 0;
    unobserved([&] { count = newest_returned; });
    return count;
  }

  void note(Value count) {
    unobserved([&] { newest_returned = std::max(newest_returned, count); });
  }

  LeftRight shared;
  Value newest_returned = 0;
};

void reads_alone() {
  LeftRight shared;
  Reader& me = shared.readers[2];
  for (int state = 0; state < 4; ++state) {
    shared.visible = state % 2;
    shared.entrance = state / 2;
    int looks = 0;
    const Value result = shared.read(me, [&](const Table& table) {
      require(&table == &shared.copies[state % 2], "read() looks at the visible copy itself");
      require(me.inside[state / 2], "during the look, the flag that `entrance` names is up");
      return 40 + ++looks;
    });
    require_equal("The number of times that read() calls `look`", looks, 1);
    require_equal("The result of read()", result, 41);
    require_equal("The number of the reader's flags that are up afterwards", flags_up(me), 0);
  }
}

void waits_alone() {
  LeftRight shared;
  const std::lock_guard held(shared.writers);
  shared.wait_for_readers();
  require(shared.visible == 0, "wait_for_readers() leaves `visible` alone");
}

void updates_alone() {
  LeftRight shared;
  for (Value round = 1; round <= 3; ++round) {
    int runs = 0;
    const Value result = shared.update([&](Table& table) {
      require(&table == &shared.copies[1 - shared.visible], "`change` runs on the hidden copy");
      transfer(table);
      return ++runs;
    });
    require_equal("The run of `change` whose result update() returns", result, 1);
    require(shared.copies[0] == shared.copies[1], "after update(), the two copies are equal");
    require_equal("The number of updates that a read sees", shared.read(shared.readers[0], audit),
                  round);
  }
}

/// A flag is up, wherever `entrance` points, and another thread takes its time to lower it.
void waits_for_every_flag() {
  for (int state = 0; state < 4 * LeftRight::kReaders; ++state) {
    LeftRight shared;
    Reader& reader = shared.readers[state / 4];
    shared.entrance = state % 2;
    std::atomic<bool>& flag = reader.inside[state / 2 % 2];
    flag = true;
    const auto wait = [&] {
      const std::lock_guard held(shared.writers);
      shared.wait_for_readers();
      require_equal("The number of flags still up after wait_for_readers()", flags_up(reader), 0);
    };
    const auto leave = [&] {
      let_others_run();
      flag = false;
    };
    concurrently({wait, leave});
  }
}

void compete(int readers, int reads, int writers, int updates) {
  Ledger ledger;
  Threads threads;
  threads.reserve(readers + writers);
  for (int reader = 0; reader < readers; ++reader) {
    threads.emplace_back([&, reader] {
      for (int i = 0; i < reads; ++i) ledger.read(LeftRight::kReaders - 1 - reader);
    });
  }
  threads.insert(threads.end(), writers, [&] {
    for (int i = 0; i < updates; ++i) ledger.update();
  });
  concurrently(threads);
  for (const Table& copy : ledger.shared.copies) {
    require_equal("The number of updates in a copy at the end", audit(copy),
                  Value{writers} * updates);
  }
  for (const Reader& reader : ledger.shared.readers) {
    require_equal("The number of a reader's flags that are up at the end", flags_up(reader), 0);
  }
}

/// The update goes no further than the given run of `change` until a whole read is over.
void read_during_change(int run) {
  LeftRight shared;
  std::atomic<bool> is_changing = false;
  std::atomic<bool> has_read = false;
  const auto write = [&] {
    int runs = 0;
    shared.update([&](Table& table) {
      if (++runs == run) {
        is_changing = true;
        mark("stands still inside `change` until the read has returned");
        while (!has_read) continue;
      }
      return transfer(table);
    });
    is_changing = true;  // For an answer that runs `change` only once.
  };
  const auto read = [&] {
    while (!is_changing) continue;
    mark("read");
    require_equal("The number of updates that the read sees", shared.read(shared.readers[0], audit),
                  run - 1);
    has_read = true;
  };
  concurrently({write, read});
}

/// A readers-writer lock that is fair to its writer would keep the second reader out.
void read_behind_waiting_update() {
  LeftRight shared;
  std::atomic<bool> is_looking = false;
  std::atomic<bool> has_read = false;
  const auto slow_read = [&] {
    shared.read(shared.readers[0], [&](const Table& table) {
      is_looking = true;
      mark("stands still inside `look` until the other read has returned");
      while (!has_read) continue;
      return audit(table);
    });
  };
  const auto write = [&] {
    while (!is_looking) continue;
    shared.update(transfer);
  };
  const auto late_read = [&] {
    mark("waits for the update to swap the copies");
    while (shared.visible == 0) continue;
    require_equal("The number of updates that a read after the swap sees",
                  shared.read(shared.readers[1], audit), 1);
    has_read = true;
  };
  concurrently({slow_read, write, late_read});
}

/// The limits leave room for a spare access or two, but not for a second attempt.
void read_has_no_loop() {
  Ledger ledger;
  const LeftRight& shared = ledger.shared;
  std::int64_t accesses = 0;
  std::int64_t writes = 0;
  watch([&](Access access) {
    if (this_thread() != 1 || !access.within(&shared, sizeof(shared))) return;
    if (access.within(&shared.copies, sizeof(shared.copies))) return;
    ++accesses;
    writes += access.is_write;
  });
  const auto write = [&] {
    for (int i = 0; i < 3; ++i) ledger.update();
  };
  concurrently({[&] { ledger.read(0); }, write});
  stop_watching();
  require_count("The number of times that one read writes a flag", writes, 3,
                "read() raises both flags, or tries again.");
  require_count("The number of its accesses to the flags, `visible` and `entrance`", accesses, 8,
                "read() loops, or looks at the flags of other readers.");
}

/// The writer runs only while the reader is inside, so it never sees both of its flags down.
/// A `straggler` is another reader, which is still in the closed indicator and leaves it meanwhile.
void stream_of_reads(int reader, std::optional<int> straggler) {
  constexpr int kEndless = 12;
  LeftRight shared;
  for (int round = 0; round < 2; ++round) {
    bool has_updated = false;
    int reads = 0;
    const int closed = 1 - shared.entrance;
    if (straggler) shared.readers[*straggler].inside[closed] = true;
    const auto read = [&] {
      for (bool is_over = false; !is_over && reads < kEndless; ++reads) {
        shared.read(shared.readers[reader], [&](const Table& table) {
          if (straggler && reads == 1) shared.readers[*straggler].inside[closed] = false;
          let_others_run();
          return audit(table);
        });
        unobserved([&] { is_over = has_updated; });
      }
    };
    const auto write = [&] {
      shared.update(transfer);
      unobserved([&] { has_updated = true; });
    };
    concurrently({read, write});
    require_count("The number of reads in a row that one update waits for", reads, kEndless / 2,
                  "The writer waits for an indicator to which new readers are still sent.");
  }
}

void readers_share_no_line() {
  LeftRight shared;
  Threads threads;
  threads.reserve(LeftRight::kReaders);
  for (Reader& me : shared.readers) {
    threads.emplace_back([&] {
      for (int i = 0; i < 4; ++i) {
        shared.read(me, audit);
        let_others_run();
      }
    });
  }
  require_count("The number of cache lines that readers take from each other",
                count_invalidations([&] { concurrently(threads); }), 0,
                "read() writes to something other than its own flags.");
}

void update_writes_little() {
  LeftRight shared;
  std::int64_t bytes = 0;
  std::int64_t flags = 0;
  watch([&](Access access) {
    if (!access.is_write) return;
    if (access.within(&shared.copies, sizeof(shared.copies))) {
      bytes += static_cast<std::int64_t>(access.bytes);
    }
    flags += access.within(&shared.readers, sizeof(shared.readers));
  });
  shared.update([](Table& table) { return table[5] = 1; });
  stop_watching();
  require_count("The number of bytes of the copies that an update of one cell writes", bytes,
                2 * sizeof(Value),
                "update() copies the table, where it should run `change` on each copy.");
  require_count("The number of times that it writes or tries to write a reader's flag", flags, 0,
                "The writer lowers flags itself, or reads them with a read-modify-write.");
}

}  // namespace

void add_checks(Lab& lab) {
  lab.program(kSequential, kOnce, "a read looks at the visible copy, with a flag up", reads_alone);
  lab.program(kSequential, kOnce, "without readers there is nothing to wait for", waits_alone);
  lab.program(kSequential, kOnce, "an update changes both copies", updates_alone);
  lab.program(kScheduled, kMany, "a read is safe from an update", [] { compete(1, 1, 1, 1); });
  lab.program(kScheduled, kMany, "a slow read is safe from two updates",
              [] { compete(1, 1, 1, 2); });
  lab.program(kScheduled, kOnce, "wait_for_readers overlooks no flag", waits_for_every_flag);
  lab.program(kScheduled, kMany, "updates exclude each other", [] { compete(0, 0, 2, 2); });
  lab.program(kScheduled, kMany, "reads and updates are linearizable", [] { compete(2, 2, 2, 2); });
  lab.program(kProgress, kFew, "a read ends while an update stands still", [] {
    read_during_change(1);
    read_during_change(2);
  });
  lab.program(kProgress, kFew, "a read ends while an update waits for another",
              read_behind_waiting_update);
  lab.program(kProgress, kStopEach, "a stopped read holds up no other read",
              [] { compete(3, 1, 0, 0); });
  lab.program(kProgress, kMany, "a read never starts again", read_has_no_loop);
  lab.program(kProgress, kOnce, "a stream of reads does not starve an update", [] {
    stream_of_reads(0, std::nullopt);
    stream_of_reads(0, LeftRight::kReaders - 1);
    stream_of_reads(LeftRight::kReaders - 1, 0);
  });
  lab.program(kMemory, kOnce, "readers write no line that they share", readers_share_no_line);
  lab.program(kMemory, kOnce, "an update writes only what it changes", update_writes_little);
  lab.program(kMemory, kFew, "nothing leaks", [] { compete(1, 2, 1, 2); });
}

}  // namespace lab
