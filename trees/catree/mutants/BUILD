# Bugs planted in the CA tree. Each test passes if the scheduler finds its bug.

load("//check:defs.bzl", "mutant_test")

[
    mutant_test(
        name = name,
        after = after,
        before = before,
        expect = expect,
        file = "trees/catree/" + file,
        header = "check/helpers/catree_variants.h",
        type = "grove::detail::catree::" + type,
        deps = ["//check/helpers:catree_variants"],
    )
    for name, type, file, before, after, expect in [
        ("update_of_an_invalid_base", "NervousPlainTree", "point_update.h", "base.is_valid() && !base.is_lock_free()) return operation", "true) return operation", "not-linearizable"),
        ("join_waits_for_its_neighbour", "NervousPlainTree", "adaptation.h", "neighbour.lock, std::try_to_lock", "neighbour.lock", "deadlock"),
        ("optimistic_read_not_validated", "NervousTree", "ca_tree.h", "undisturbed() ? std::optional(value)", "true ? std::optional(value)", "not-linearizable"),
        (
            "readers_ignored",
            "NervousArrayTree",
            "adaptation.h",
            "tree_.visitors.wait_until_empty(&base, base.guests);  // For the readers.",
            "",
            [
                "data-race",
                "use-after-free",
            ],
        ),
        ("indicator_ignored", "FissileTree", "adaptation.h", "tree_.visitors.wait_until_empty(&base);  // For the updaters.", "", "not-linearizable"),
    ]
]
