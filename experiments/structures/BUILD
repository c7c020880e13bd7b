# The registry. One line here adds a structure to every experiment.

load("@grove_system//:defs.bzl", "HAS_LIBCDS")
load("@rules_cc//cc:defs.bzl", "cc_library")
load("//experiments:defs.bzl", "SIMULATED_COPTS")
load("//tools:defs.bzl", "NOT_UNDER_SANITIZERS", "grove_test")
load(":registry.bzl", "CONSTRUCTION", "HANDCRAFTED", "RIVAL", "SEQUENTIAL", "libcds_library", "registering_library", "registry", "structure")

package(default_visibility = ["//experiments:__subpackages__"])

SCRATCH = "detail::pool::Scratch<grove::%s<Key, Value>>"

PAPER_SCRATCH = "detail::pool::Scratch<grove::%s<Key, Value, std::less<Key>, DurableOptions::Paper>>"

IST = "InterpolationTree<Key, Value, std::less<Key>, %s>"

CA_TREE = "CaTree<Key, Value, std::less<Key>, CaTreeOptions::Paper<CaVariant::%s>>"

registry(
    name = "structures",
    structures = [
        structure(
            "locked",
            CONSTRUCTION,
            "//uc:locked_map",
            "LockedMap<Key, Value>",
            "A sequential AVL tree under one lock",
            strings = True,
        ),
        structure("treap", CONSTRUCTION, "//uc:path_copying_treap", "PathCopyingTreap<Key, Value>", "A path-copying treap: one CAS on the root"),
        structure(
            "occ-abtree",
            HANDCRAFTED,
            "//trees/abtree:occ_abtree",
            "OccAbTree<Key, Value>",
            "The (a,b)-tree with optimistic reads",
            vectors = True,
        ),
        structure(
            "elim-abtree",
            HANDCRAFTED,
            "//trees/abtree:elim_abtree",
            "ElimAbTree<Key, Value>",
            "The OCC-ABtree with publishing elimination",
            strings = True,
            vectors = True,
        ),
        structure(
            "chromatic",
            HANDCRAFTED,
            "//trees/llx:chromatic_tree",
            "ChromaticTree<Key, Value>",
            "The lock-free chromatic tree, red-black at rest",
            strings = True,
        ),
        structure("chromatic6", HANDCRAFTED, "//trees/llx:chromatic_tree", "ChromaticTree<Key, Value, std::less<Key>, RelaxedBstOptions::Paper6>", "chromatic-paper with six violations allowed on a path", False),
        structure("relaxed-avl", HANDCRAFTED, "//trees/llx:relaxed_avl_tree", "RelaxedAvlTree<Key, Value>", "A lock-free AVL tree with relaxed balance", False),
        structure(
            "lf-abtree",
            HANDCRAFTED,
            "//trees/llx:lock_free_abtree",
            "LockFreeAbTree<Key, Value>",
            "The lock-free (a,b)-tree, whose updates copy a leaf",
            strings = True,
            vectors = True,
        ),
        structure(
            "c-ist",
            HANDCRAFTED,
            "//trees/ist:interpolation_tree",
            "InterpolationTree<Key, Value>",
            "The lock-free interpolation search tree",
            vectors = True,
        ),
        structure(
            "catree-opt",
            HANDCRAFTED,
            "//trees/catree:ca_tree",
            "CaTree<Key, Value>",
            "The contention adapting tree with optimistic reads",
            False,
            strings = True,
        ),
        structure(
            "catree",
            HANDCRAFTED,
            "//trees/catree:ca_tree",
            CA_TREE % "kPlain",
            "The CA tree in which every operation locks",
            False,
        ),
        structure(
            "catree-lf",
            HANDCRAFTED,
            "//trees/catree:ca_tree",
            CA_TREE % "kLockFree",
            "The CA tree with lock-free base nodes for hot keys",
            False,
        ),
        structure(
            "catree-rw",
            HANDCRAFTED,
            "//trees/catree:ca_tree",
            CA_TREE % "kReadersWriter",
            "The CA tree with readers-writer locks",
            False,
        ),
        structure(
            "catree-hle",
            HANDCRAFTED,
            "//trees/catree:ca_tree",
            CA_TREE % "kElided",
            "The CA tree with lock elision through Intel RTM",
            False,
            simulated = False,
        ),
        structure(
            "p-occ-abtree",
            HANDCRAFTED,
            "//persistent:scratch",
            SCRATCH % "DurableOccAbTree",
            "The durable OCC-ABtree, safe against a process crash only",
            False,
            vectors = True,
        ),
        structure(
            "p-elim-abtree",
            HANDCRAFTED,
            "//persistent:scratch",
            SCRATCH % "DurableElimAbTree",
            "The durable Elim-ABtree, safe against a process crash only",
            False,
            vectors = True,
        ),
        structure("occ-abtree-paper", HANDCRAFTED, "//trees/abtree:occ_abtree", "OccAbTree<Key, Value, std::less<Key>, AbTreeOptions::Paper>", "The OCC-ABtree with its paper's parameters", False),
        structure("elim-abtree-paper", HANDCRAFTED, "//trees/abtree:elim_abtree", "ElimAbTree<Key, Value, std::less<Key>, AbTreeOptions::Paper>", "The Elim-ABtree with its paper's parameters", False),
        structure("occ-abtree-ttas", HANDCRAFTED, "//trees/abtree:occ_abtree", "OccAbTree<Key, Value, std::less<Key>, WithLock<AbTreeOptions::Paper, TextbookTtasLock>>", "occ-abtree-paper with the textbook's test-and-test-and-set locks", False),
        structure(
            "p-occ-abtree-paper",
            HANDCRAFTED,
            "//persistent:scratch",
            PAPER_SCRATCH % "DurableOccAbTree",
            "The durable OCC-ABtree with its paper's parameters",
            False,
        ),
        structure(
            "p-elim-abtree-paper",
            HANDCRAFTED,
            "//persistent:scratch",
            PAPER_SCRATCH % "DurableElimAbTree",
            "The durable Elim-ABtree with its paper's parameters",
            False,
        ),
        structure("chromatic-paper", HANDCRAFTED, "//trees/llx:chromatic_tree", "ChromaticTree<Key, Value, std::less<Key>, RelaxedBstOptions::Paper>", "The chromatic tree without a node pool or prefetching", False),
        structure(
            "catree-opt-paper",
            HANDCRAFTED,
            "//trees/catree:ca_tree",
            CA_TREE % "kOptimistic",
            "catree-opt without a node pool",
            False,
        ),
        structure("locked-malloc", CONSTRUCTION, "//uc:locked_map", "LockedMap<Key, Value, std::less<Key>, WithoutPool<LockedMapOptions>>", "A sequential AVL tree under one lock, without a node pool", False),
        structure("lf-abtree-paper", HANDCRAFTED, "//trees/llx:lock_free_abtree", "LockFreeAbTree<Key, Value, std::less<Key>, LockFreeAbTreeOptions::Paper>", "The lock-free (a,b)-tree with the nodes of occ-abtree-paper", False),
        structure(
            "c-ist-paper",
            HANDCRAFTED,
            "//trees/ist:interpolation_tree",
            IST % "InterpolationOptions::Paper",
            "The interpolation tree with its paper's parameters",
            False,
        ),
        structure(
            "c-ist-one-counter",
            HANDCRAFTED,
            "//trees/ist:interpolation_tree",
            IST % "OneCounter<InterpolationOptions::Paper>",
            "c-ist-paper with a plain counter at its root",
            False,
        ),
        structure(
            "c-ist-counted",
            HANDCRAFTED,
            "//trees/ist:interpolation_tree",
            IST % "Counting<InterpolationOptions::Paper>",
            "c-ist-paper counting the work of its rebuilds",
            False,
        ),
        structure(
            "c-ist-alone",
            HANDCRAFTED,
            "//trees/ist:interpolation_tree",
            IST % "Counting<RebuildingAlone<InterpolationOptions::Paper>>",
            "c-ist-counted without collaborative rebuilding",
            False,
        ),
        structure(
            "seq-btree",
            SEQUENTIAL,
            "//uc:bplus_tree",
            "BPlusTree<Key, Value>",
            "A B+tree with the ABtrees' nodes, unsynchronised",
            False,
            vectors = True,
        ),
        structure(
            "locked-btree",
            CONSTRUCTION,
            "//uc:locked_bplus_tree",
            "LockedBPlusTree<Key, Value>",
            "seq-btree under one lock",
            strings = True,
            vectors = True,
        ),
        structure(
            "rw-btree",
            CONSTRUCTION,
            "//uc:locked_bplus_tree",
            "LockedBPlusTree<Key, Value, std::less<Key>, LockedBPlusTreeOptions::ReadersWriter>",
            "seq-btree under a lock whose readers write no shared line",
            vectors = True,
        ),
        structure(
            "copying-btree",
            CONSTRUCTION,
            "//uc:path_copying_bplus_tree",
            "PathCopyingBPlusTree<Key, Value>",
            "seq-btree by path copying: one CAS on the root",
            vectors = True,
        ),
        structure(
            "combining-btree",
            CONSTRUCTION,
            "//uc:combining_bplus_tree",
            "CombiningBPlusTree<Key, Value>",
            "seq-btree by flat combining: one thread works for all that wait",
            vectors = True,
        ),
        structure(
            "left-right-btree",
            CONSTRUCTION,
            "//uc:left_right_bplus_tree",
            "LeftRightBPlusTree<Key, Value>",
            "Two copies of seq-btree, with wait-free reads",
            vectors = True,
        ),
        structure(
            "wait-free-btree",
            CONSTRUCTION,
            "//uc:wait_free_bplus_tree",
            "WaitFreeBPlusTree<Key, Value>",
            "copying-btree in which a winner helps the losers",
            False,
            vectors = True,
        ),
        structure(
            "stm-tree",
            CONSTRUCTION,
            "//uc:stm_tree",
            "StmTree<Key, Value>",
            "An AVL tree in software transactional memory (TL2)",
            False,
        ),
        structure(
            "catree-btree",
            HANDCRAFTED,
            "//trees/catree:ca_bplus_tree",
            "CaBPlusTree<Key, Value>",
            "The CA tree with seq-btree in its base nodes",
            vectors = True,
        ),
        structure("locked-mutex", CONSTRUCTION, "//uc:locked_map", "LockedMap<Key, Value, std::less<Key>, WithLock<LockedMapOptions, std::mutex>>", "A sequential AVL tree under a std::mutex", False),
        structure(
            "seq-avl",
            SEQUENTIAL,
            "//uc:locked_map",
            "LockedMap<Key, Value, std::less<Key>, WithLock<LockedMapOptions, NoLock>>",
            "The AVL tree of locked, with its node pool, unsynchronised",
            False,
        ),
        structure("seq-treap", SEQUENTIAL, "//uc:treap", "Treap<Key, Value>", "A treap updated in place, unsynchronised", False),
        structure("seq-copying-treap", SEQUENTIAL, "//experiments/structures:copying_treap", "detail::experiments::CopyingTreap", "seq-treap, but it copies each path and frees the old one at once", False),
        structure("natarajan", RIVAL, "//trees/rivals:natarajan_tree", "NatarajanTree<Key, Value>", "The unbalanced lock-free tree of Natarajan and Mittal", False),
        structure("dgt", RIVAL, "//trees/rivals:dgt_tree", "DgtTree<Key, Value>", "The unbalanced tree of David, Guerraoui and Trigonakis", False),
        structure("olc-art", RIVAL, "//trees/rivals:olc_art", "OlcArt<Key, Value>", "The adaptive radix tree with optimistic lock coupling", False),
    ],
    deps = [
        ":abseil",
        ":onetbb",
    ] + select({
        # ThreadSanitizer objects to the order in which libcds takes its own locks.
        "//tools:tsan": [],
        "//conditions:default": [":libcds"],
    }),
)

# For the test of the programs under the sanitizers, where each tree takes long to compile and has
# tests of its own.
cc_library(
    name = "few_structures",
    testonly = True,
    deps = [
        ":abseil",
        ":locked",
    ],
)

registering_library(
    name = "abseil",
    srcs = [
        "abseil.cc",
    ],
    deps = [
        ":options",
        "//tools:absl_btree",
    ],
)

libcds_library(
    name = "libcds",
    srcs = [
        "libcds.cc",
        "libcds.h",
        "libcds_epochs.h",
    ],
)

grove_test(
    name = "libcds_test",
    srcs = [
        "libcds_epochs.h",
        "libcds_test.cc",
    ],
    target_compatible_with = NOT_UNDER_SANITIZERS if HAS_LIBCDS else ["//tools:incompatible"],
    deps = [":libcds"],
)

libcds_library(
    name = "libcds_counted",
    srcs = [
        "libcds.h",
        "libcds_counted.cc",
        "libcds_epochs.h",
    ],
    copts = ["-O1"],
)

# The claims need the binary tree of their papers with more threads than most machines have.
libcds_library(
    name = "libcds_simulated",
    srcs = [
        "libcds.h",
        "libcds_epochs.h",
        "libcds_simulated.cc",
    ],
    copts = SIMULATED_COPTS,
    target_compatible_with = NOT_UNDER_SANITIZERS,
    deps = [
        "//core:backoff",
        "//experiments/measurement/model:prelude",
    ],
)

cc_library(
    name = "copying_treap",
    hdrs = ["copying_treap.h"],
    deps = [
        "//experiments/workload:batch",
        "//uc:path_copying_treap",
    ],
)

cc_library(
    name = "options",
    hdrs = ["options.h"],
)

registering_library(
    name = "onetbb",
    srcs = [
        "onetbb.cc",
    ],
    deps = ["//tools:tbb"],
)
