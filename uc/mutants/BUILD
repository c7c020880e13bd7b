# Bugs that one could easily write into the constructions, or into the epochs under them. Each test
# plants one in a copy of the real code, and passes if the scheduler finds it.

load("//check:defs.bzl", "mutant_test")
load("//uc:scenarios.bzl", "LONG_QUERY")

TREAP = {
    "deps": ["//check/helpers:treap_variants"],
    "header": "check/helpers/treap_variants.h",
    "progress": "lock-free",
    "type": "grove::detail::EagerTreap",
}

mutant_test(
    name = "freed_an_epoch_early",
    after = "dispose_through(current - options_.grace + 1)",
    before = "dispose_through(current - options_.grace)",
    expect = "use-after-free",
    file = "core/epoch.h",
    test = TREAP,
)

mutant_test(
    name = "loser_keeps_its_version",
    after = "",
    before = "delete fresh;",
    expect = "leak",
    file = "uc/path_copying.h",
    test = TREAP,
)

mutant_test(
    name = "retry_without_reloading",
    after = [
        "const auto guard = epochs_.pin(); Version* first = load(); return detail::until_committed(",
        "return Try(*this, first);",
        "Try(PathCopying& self, Version* first)",
        "old(first)",
    ],
    before = [
        "return detail::until_committed(",
        "return Try(*this);",
        "Try(PathCopying& self)",
        "old(self.load())",
    ],
    expect = "livelock",
    file = "uc/path_copying.h",
    test = TREAP,
)

# Correct, but no longer lock-free.
mutant_test(
    name = "updates_take_a_lock",
    after = [
        "#include <memory>\n#include <mutex>",
        "auto update(Operation&& operation) { static std::mutex m; const std::lock_guard held(m);",
    ],
    before = [
        "#include <memory>",
        "auto update(Operation&& operation) {",
    ],
    expect = "blocked",
    file = "uc/path_copying.h",
    test = TREAP,
)

mutant_test(
    name = "read_without_the_lock",
    after = "} else {",
    before = "} else {\n      const std::lock_guard held(lock_);",
    expect = "data-race",
    file = "uc/locked.h",
    header = "uc/locked_map.h",
    type = "grove::LockedMap",
    deps = ["//uc:locked_map"],
)

mutant_test(
    name = "snapshot_without_a_pin",
    srcs = ["//uc:snapshots_scheduled_test.cc"],
    after = "snapshot() const {",
    before = "snapshot() const {\n    const auto guard = epochs_.pin();",
    expect = "use-after-free",
    file = "uc/path_copying.h",
    deps = ["//check/helpers:treap_variants"],
)

# The other constructions are broken around counters, stacks and queues, which compile quickly.

COMBINING = {
    "deps": [
        "//check/helpers:adversary",
        "//uc:combining",
    ],
    "srcs": ["//uc:combining_scheduled_test.cc"],
}

LEFT_RIGHT = {
    "deps": [
        "//check/helpers:adversary",
        "//uc:left_right",
    ],
    "srcs": ["//uc:left_right_scheduled_test.cc"],
}

WAIT_FREE = {
    "deps": [
        "//docs/examples:stack",
        "//check/helpers:adversary",
        "//uc:path_copying",
        "//uc:wait_free",
    ],
    "srcs": ["//uc:wait_free_scheduled_test.cc"],
}

STM = {
    "deps": [
        "//docs/examples:transactional_queue",
        "//check/helpers:adversary",
        "//uc:transactional",
    ],
    "srcs": ["//uc:transactional_scheduled_test.cc"],
}

mutant_test(
    name = "owner_released_before_its_request_runs",
    after = "record.store(nullptr); request->run();",
    before = "request->run();",
    expect = "data-race",
    file = "uc/combining.h",
    test = COMBINING,
)

mutant_test(
    name = "combiner_never_stops",
    after = "",
    before = "pass < Options::kPasses && ",
    expect = "invalid",
    file = "uc/combining.h",
    test = COMBINING,
)

mutant_test(
    name = "writer_waits_for_one_indicator",
    after = "",
    before = "wait_until_empty(opposite(entrance));",
    expect = "data-race",
    file = "uc/left_right.h",
    test = LEFT_RIGHT,
)

mutant_test(
    name = "half_changed_copy_is_kept",
    after = "",
    before = "hidden().reset();",
    expect = "invalid",
    file = "uc/left_right.h",
    test = LEFT_RIGHT,
)

mutant_test(
    name = "winner_helps_nobody",
    after = "",
    before = "help_others(round, nullptr);",
    expect = "invalid",
    file = "uc/wait_free.h",
    test = WAIT_FREE,
)

mutant_test(
    name = "withdrawal_without_a_seal",
    after = "",
    before = "current_.fetch_or(kSealed);",
    expect = [
        "invalid",
        "use-after-free",
    ],
    file = "uc/wait_free.h",
    test = WAIT_FREE,
)

mutant_test(
    name = "commit_without_validation",
    after = "false",
    before = "!reads_are_current()",
    expect = "invalid",
    file = "uc/transaction.h",
    test = STM,
)

mutant_test(
    name = "stamp_is_loaded_once",
    after = "",
    before = " && raw.stamp.load(std::memory_order_relaxed) == stamp",
    expect = "invalid",
    file = "uc/transaction.h",
    test = STM,
)

mutant_test(
    name = "gap_in_the_log_ignored",
    after = "",
    before = "if (!structure.reaches_back_to(known_changes_)) return false;",
    expect = "not-linearizable",
    file = "uc/read_in_parts.h",
    header = "check/helpers/construction_variants.h",
    scenarios = [LONG_QUERY],
    type = "grove::detail::HastyLeftRightTree",
    deps = ["//check/helpers:construction_variants"],
)

# Each mutant is a compilation, so these run only on request.
test_suite(
    name = "on_request",
    tags = ["manual"],
    tests = [
        ":dropped_node_freed_at_the_commit",
        ":helper_on_a_stale_version",
        ":request_applied_twice",
        ":request_freed_when_its_caller_returns",
        ":reservation_is_ignored",
    ],
)

mutant_test(
    name = "request_applied_twice",
    after = "request == mine",
    before = "request == mine || request->is_done()",
    expect = "invalid",
    file = "uc/wait_free.h",
    tags = ["manual"],
    test = WAIT_FREE,
)

mutant_test(
    name = "helper_on_a_stale_version",
    after = "",
    before = "if (current_.load() != round.head) return;",
    expect = "invalid",
    file = "uc/wait_free.h",
    tags = ["manual"],
    test = WAIT_FREE,
)

mutant_test(
    name = "request_freed_when_its_caller_returns",
    after = "delete &request_;",
    before = "guard_.retire(&request_);",
    expect = "use-after-free",
    file = "uc/wait_free.h",
    tags = ["manual"],
    test = WAIT_FREE,
)

mutant_test(
    name = "reservation_is_ignored",
    after = "true",
    before = "time == before || has_reservation",
    expect = "invalid",
    file = "uc/transaction.h",
    tags = ["manual"],
    test = STM,
)

mutant_test(
    name = "dropped_node_freed_at_the_commit",
    after = "pool_, nullptr);",
    before = "pool_, &guard);",
    expect = "use-after-free",
    file = "uc/transaction.h",
    tags = ["manual"],
    test = STM,
)
