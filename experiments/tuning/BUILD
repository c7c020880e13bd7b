# What each optimisation buys, and whether it holds on workloads that it was not tuned for.

load("@rules_cc//cc:defs.bzl", "cc_library")
load("//experiments:defs.bzl", "UNTIMED_COPTS")
load("//experiments/structures:registry.bzl", "HANDCRAFTED", "registry", "structure")
load("//tools:defs.bzl", "NOT_UNDER_SANITIZERS", "grove_benchmark", "grove_test")

cc_library(
    name = "steps",
    hdrs = ["steps.h"],
    deps = [
        "//core:node_search",
        "//trees/abtree:occ_abtree",
        "//trees/abtree:options",
    ],
)

grove_test(
    name = "steps_test",
    target_compatible_with = NOT_UNDER_SANITIZERS,
    deps = [":steps"],
)

registry(
    name = "partly_tuned",
    structures = [
        structure(
            "%d-%s" % (count, name),
            HANDCRAFTED,
            "//experiments/tuning:steps",
            "detail::experiments::PartlyTunedAbTree<Key, Value, %d>" % count,
            summary,
            simulated = False,
            vectors = True,
        )
        for count, (name, summary) in enumerate([
            ("paper", "The OCC-ABtree with its paper's parameters"),
            ("wide", "And nodes of 29 with one-byte locks"),
            ("vectors", "And a vector search of the keys"),
            ("prefetch", "And all of a node's lines asked for at once"),
            ("pool", "And a node pool on huge pages"),
            ("hints", "And 16-bit hints in inner nodes"),
            ("fingerprints", "And fingerprints in leaves: the default"),
        ])
    ],
    deps = ["//experiments/structures:abseil"],
)

# `compare`, with those in the place of its usual structures.
grove_benchmark(
    name = "optimisations",
    deps = [
        ":partly_tuned",
        "//experiments:compare_main",
    ],
)

grove_benchmark(
    name = "workloads",
    srcs = ["workloads.cc"],
    copts = UNTIMED_COPTS,
    deps = [
        "//experiments:refusal",
        "//experiments/measurement/engine",
        "//experiments/measurement/engine:prefilled_structure",
        "//experiments/structures",
        "//experiments/structures:structures_with_strings",
        "//tools:fmt",
    ],
)
