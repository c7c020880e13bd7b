# Bugs planted in DCSS and the interpolation tree. Each test passes if the scheduler finds its bug.

load("//check:defs.bzl", "mutant_test")
load("//trees:scenarios.bzl", "INSERT_BEFORE_A_POP")

[
    mutant_test(
        name = name,
        after = after,
        before = before,
        expect = expect,
        file = file,
        header = "check/helpers/ist_variants.h",
        keys = 16,
        scenarios = scenarios,
        type = "grove::detail::ist::TinyTree",
        deps = ["//check/helpers:ist_variants"],
    )
    for name, file, before, after, expect, scenarios in [
        ("update_ignores_freezing", "core/dcss.h", "work.guard->load() == 0", "true", "not-linearizable", []),
        # As Figure 3 is printed: the keys below a lower rebuild are neither frozen nor counted.
        ("marking_skips_rebuilds", "trees/ist/rebuilder.h", "if (Node* child = at.below()) {\n        size +=", "if (kind_of(at.word) == Kind::kRebuild) continue;\n if (Node* child = at.below()) {\n size +=", "not-linearizable", []),
        ("overtaken_rebuild_leaks", "trees/ist/nodes.h", "return destroy<Key, Value>(pool, unused);", "return;", "leak", []),
        (
            "unvalidated_range",
            "trees/ist/range_query.h",
            "std::all_of(seen.begin(), seen.end(), unchanged)",
            "true",
            "not-linearizable",
            ["insert(1,1) insert(6,6) [entries() | insert_or_assign(1,7) insert_or_assign(6,8)]"],
        ),
    ]
]

# A tiny node would be rebuilt after the insert, which stops the pop by itself.
mutant_test(
    name = "pop_watches_nothing",
    after = "",
    before = "is_unchanged(work.watched) &&",
    expect = "not-linearizable",
    file = "core/dcss.h",
    header = "trees/ist/interpolation_tree.h",
    scenarios = [INSERT_BEFORE_A_POP],
    type = "grove::InterpolationTree",
    deps = ["//trees/ist:interpolation_tree"],
)
