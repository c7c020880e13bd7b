# The rivals in the ABtree paper's figures, written from their own papers.

load("@rules_cc//cc:defs.bzl", "cc_library")
load("//check:defs.bzl", "dictionary_test")

package(default_visibility = ["//:trees_and_above"])

cc_library(
    name = "words",
    hdrs = ["words.h"],
    deps = [
        "//core:backoff",
        "//core:dictionary",
        "//core:epoch",
        "//core:inspection",
    ],
)

cc_library(
    name = "external_tree",
    hdrs = ["external_tree.h"],
    deps = [
        "//core:epoch",
        "//core:inspection",
        "//core:side",
    ],
)

cc_library(
    name = "natarajan_tree",
    hdrs = ["natarajan_tree.h"],
    deps = [
        ":external_tree",
        ":words",
        "//core:dictionary",
        "//core:epoch",
        "//core:side",
    ],
)

cc_library(
    name = "dgt_tree",
    hdrs = ["dgt_tree.h"],
    deps = [
        ":external_tree",
        ":words",
        "//core:backoff",
        "//core:dictionary",
        "//core:side",
    ],
)

cc_library(
    name = "olc_art",
    hdrs = [
        "art_nodes.h",
        "olc_art.h",
    ],
    deps = [
        ":words",
        "//core:backoff",
        "//core:dictionary",
        "//core:epoch",
        "//core:inspection",
    ],
)

# Erases of neighbours, whose flags and tags form a chain that one CAS removes.
CHAINS = [
    "insert(1,1) insert(2,2) insert(3,3) insert(4,4) [erase(1) | erase(2) | erase(3) find(4)]",
    "insert(1,1) insert(2,2) [erase(1) | erase(2) | insert_or_assign(2,3) insert(1,4)]",
]

dictionary_test(
    name = "natarajan_tree_test",
    header = "natarajan_tree.h",
    integers_only = True,
    progress = "lock-free",
    scenarios = CHAINS,
    steps = 6000000,
    strict = "c++",
    type = "grove::NatarajanTree",
    deps = [":natarajan_tree"],
)

dictionary_test(
    name = "dgt_tree_test",
    header = "dgt_tree.h",
    integers_only = True,
    lock_free = ["find"],
    progress = "blocking",
    scenarios = CHAINS,
    steps = 6000000,
    strict = "c++",
    type = "grove::DgtTree",
    deps = [":dgt_tree"],
)

dictionary_test(
    name = "olc_art_test",
    header = "olc_art.h",
    integers_only = True,
    progress = "blocking",
    # Generated keys differ in their last byte only. These put a node above one that grows or goes.
    scenarios = [
        "insert(1,1) insert(2,2) insert(3,3) insert(4,4) [insert(5,5) | insert(256,6) | find(1)]",
        "insert(1,1) insert(2,2) insert(256,3) [erase(1) | erase(256) | insert(65536,4) find(2)]",
    ],
    steps = 10000000,
    strict = "c++",
    type = "grove::OlcArt",
    deps = [":olc_art"],
)
