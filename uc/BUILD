load("@rules_cc//cc:defs.bzl", "cc_library")
load("//check:defs.bzl", "dictionary_test", "scheduled_test")
load("//check/contract:defs.bzl", "contract_test")
load("//tools:defs.bzl", "SINGLE_THREADED", "grove_test")
load(":scenarios.bzl", "LONG_QUERY")

package(default_visibility = ["//:uc_and_above"])

cc_library(
    name = "archive",
    hdrs = ["archive.h"],
    deps = [
        ":draft",
        ":serial_executor",
        "//core:node_pool",
    ],
)

cc_library(
    name = "avl_tree",
    hdrs = [
        "avl_tree.h",
        "sequential/avl_tree.h",
        "sequential/node_sharing.h",
    ],
    visibility = ["//visibility:public"],
    deps = [
        ":binary_tree",
        ":entry_count",
        "//core:bulk_load",
        "//core:commit",
        "//core:dictionary",
        "//core:epoch",
        "//core:exceptions",
        "//core:inspection",
        "//core:moves_in",
        "//core:node_pool",
        "//core:packed",
        "//core:pick",
        "//core:probe",
        "//core:queries",
        "//core:side",
        "//core:sweep",
        "//grove:prefixed_headers",
    ],
)

cc_library(
    name = "binary_tree",
    hdrs = ["sequential/binary_tree.h"],
    deps = [
        "//core:graphviz",
        "//core:inspection",
        "//core:packed",
        "//core:pick",
        "//core:side",
    ],
)

cc_library(
    name = "bplus_tree",
    hdrs = [
        "bplus_tree.h",
        "sequential/bplus_inspector.h",
        "sequential/bplus_nodes.h",
        "sequential/bplus_options.h",
        "sequential/bplus_reshaper.h",
        "sequential/bplus_tree.h",
        "sequential/bplus_version.h",
        "sequential/cell.h",
    ],
    visibility = ["//visibility:public"],
    deps = [
        ":draft",
        ":entry_count",
        "//core:append_entries",
        "//core:bulk_load",
        "//core:cache_line",
        "//core:commit",
        "//core:dictionary",
        "//core:exceptions",
        "//core:fingerprints",
        "//core:graphviz",
        "//core:inspection",
        "//core:key_hints",
        "//core:node_pool",
        "//core:node_search",
        "//core:options",
        "//core:packed",
        "//core:probe",
        "//core:queries",
        "//core:side",
        "//core:string_hints",
        "//core:sweep",
        "//grove:prefixed_headers",
    ],
)

cc_library(
    name = "dictionary_adapter",
    hdrs = ["dictionary_adapter.h"],
    visibility = ["//visibility:public"],
    deps = [
        "//core:bulk_load",
        "//core:dictionary",
        "//core:events",
        "//core:inspection",
        "//core:moves_in",
        "//core:navigation",
        "//core:probe",
        "//core:queries",
        "//core:sequential",
        "//core:side",
        "//core:sweep",
        "//grove:prefixed_headers",
    ],
)

cc_library(
    name = "boxing_adapter",
    hdrs = ["boxing_adapter.h"],
    deps = [
        ":bplus_tree",
        ":dictionary_adapter",
        "//core:dictionary",
    ],
)

cc_library(
    name = "read_in_parts",
    hdrs = ["read_in_parts.h"],
    deps = [
        "//core:cache_line",
        "//core:commit",
        "//core:corrections",
        "//core:probe",
        "//core:sequential",
        "//core:sweep",
    ],
)

cc_library(
    name = "entry_count",
    hdrs = ["sequential/entry_count.h"],
)

cc_library(
    name = "draft",
    hdrs = ["draft.h"],
    visibility = ["//visibility:public"],
    deps = [
        "//core:exceptions",
        "//core:node_pool",
        "//grove:prefixed_headers",
    ],
)

cc_library(
    name = "in_order_iterator",
    hdrs = ["sequential/in_order_iterator.h"],
    deps = ["//core:side"],
)

cc_library(
    name = "locked",
    hdrs = ["locked.h"],
    visibility = ["//visibility:public"],
    deps = [
        "//core:cache_line",
        "//core:ttas_lock",
        "//grove:prefixed_headers",
    ],
)

cc_library(
    name = "locked_bplus_tree",
    hdrs = ["locked_bplus_tree.h"],
    visibility = ["//visibility:public"],
    deps = [
        ":bplus_tree",
        ":dictionary_adapter",
        ":locked",
        ":read_in_parts",
        "//core:bulk_load",
        "//core:dictionary",
        "//core:distributed_rw_lock",
        "//core:options",
        "//core:ttas_lock",
        "//grove:prefixed_headers",
    ],
)

cc_library(
    name = "locked_map",
    hdrs = ["locked_map.h"],
    visibility = ["//visibility:public"],
    deps = [
        ":avl_tree",
        ":dictionary_adapter",
        ":locked",
        ":read_in_parts",
        "//core:bulk_load",
        "//core:dictionary",
        "//core:node_pool",
        "//core:options",
        "//core:ttas_lock",
        "//grove:prefixed_headers",
    ],
)

cc_library(
    name = "path_copying",
    hdrs = ["path_copying.h"],
    visibility = ["//visibility:public"],
    deps = [
        ":archive",
        ":draft",
        "//core:cache_line",
        "//core:commit",
        "//core:epoch",
        "//core:events",
        "//core:node_pool",
        "//core:options",
        "//grove:prefixed_headers",
    ],
)

cc_library(
    name = "path_copying_bplus_tree",
    hdrs = ["path_copying_bplus_tree.h"],
    visibility = ["//visibility:public"],
    deps = [
        ":boxing_adapter",
        ":bplus_tree",
        ":dictionary_adapter",
        ":path_copying",
        "//core:bulk_load",
        "//core:dictionary",
        "//grove:prefixed_headers",
    ],
)

cc_library(
    name = "path_copying_treap",
    hdrs = ["path_copying_treap.h"],
    visibility = ["//visibility:public"],
    deps = [
        ":draft",
        ":in_order_iterator",
        ":path_copying",
        ":treap_version",
        "//core:bulk_load",
        "//core:dictionary",
        "//core:events",
        "//core:inspection",
        "//core:loan",
        "//core:navigation",
        "//core:options",
        "//core:queries",
        "//core:sequential",
        "//core:side",
        "//core:sweep",
        "//grove:prefixed_headers",
    ],
)

cc_library(
    name = "serial_executor",
    hdrs = ["serial_executor.h"],
)

cc_library(
    name = "treap",
    hdrs = [
        "sequential/treap.h",
        "treap.h",
    ],
    visibility = ["//visibility:public"],
    deps = [
        ":treap_version",
        "//core:dictionary",
        "//core:inspection",
        "//core:node_pool",
        "//core:queries",
        "//core:sweep",
        "//grove:prefixed_headers",
    ],
)

cc_library(
    name = "treap_version",
    hdrs = ["sequential/treap_version.h"],
    deps = [
        ":binary_tree",
        "//core:commit",
        "//core:dictionary",
        "//core:exceptions",
        "//core:inspection",
        "//core:loan",
        "//core:mix",
        "//core:probe",
        "//core:side",
    ],
)

contract_test(
    name = "avl_tree_contract_test",
    concurrent = False,
    header = "uc/avl_tree.h",
    integers_only = True,
    type = "grove::AvlTree",
    deps = [":avl_tree"],
)

contract_test(
    name = "treap_contract_test",
    concurrent = False,
    copy_only = True,
    header = "uc/treap.h",
    type = "grove::Treap",
    deps = [":treap"],
)

dictionary_test(
    name = "locked_map_test",
    copy_only = True,
    header = "uc/locked_map.h",
    progress = "blocking",
    steps = 2000000,
    strict = "c++",
    type = "grove::LockedMap",
    deps = [":locked_map"],
)

dictionary_test(
    name = "path_copying_treap_test",
    copy_only = True,
    header = "uc/path_copying_treap.h",
    progress = "lock-free",
    steps = 2000000,
    strict = "c++",
    type = "grove::PathCopyingTreap",
    deps = [":path_copying_treap"],
)

contract_test(
    name = "bplus_tree_contract_test",
    concurrent = False,
    copy_only = True,
    header = "check/helpers/bplus_variants.h",
    type = "grove::detail::bplus::TinyTree",
    deps = ["//check/helpers:bplus_variants"],
)

contract_test(
    name = "locked_bplus_tree_test",
    header = "uc/locked_bplus_tree.h",
    integers_only = True,
    type = "grove::LockedBPlusTree",
    deps = [":locked_bplus_tree"],
)

# Its lock meets real threads in constructions_test.
dictionary_test(
    name = "readers_writer_bplus_tree_test",
    contract = False,
    header = "check/helpers/bplus_variants.h",
    progress = "blocking",
    scenarios = [LONG_QUERY],
    steps = 4000000,
    strict = "c++",
    type = "grove::detail::bplus::TinyReadersWriterTree",
    deps = ["//check/helpers:bplus_variants"],
)

contract_test(
    name = "path_copying_bplus_tree_test",
    copy_only = True,
    header = "uc/path_copying_bplus_tree.h",
    type = "grove::PathCopyingBPlusTree",
    deps = [":path_copying_bplus_tree"],
)

dictionary_test(
    name = "tiny_path_copying_bplus_tree_test",
    contract = False,
    events = [
        "reclaim",
        "retry",
    ],
    header = "check/helpers/bplus_variants.h",
    progress = "lock-free",
    steps = 4000000,
    strict = "c++",
    type = "grove::detail::bplus::TinyPathCopyingTree",
    deps = ["//check/helpers:bplus_variants"],
)

grove_test(
    name = "bplus_tree_test",
    target_compatible_with = SINGLE_THREADED,
    deps = [
        ":bplus_tree",
        "//check/contract:faults",
        "//check/helpers:bplus_variants",
    ],
)

grove_test(
    name = "dictionary_adapter_test",
    deps = [
        ":avl_tree",
        ":dictionary_adapter",
        ":left_right_bplus_tree",
        "//check/contract:threads",
    ],
)

grove_test(
    name = "avl_tree_test",
    target_compatible_with = SINGLE_THREADED,
    deps = [
        ":avl_tree",
        "//check/contract:faults",
    ],
)

grove_test(
    name = "constructions_test",
    deps = [
        ":locked",
        ":locked_map",
        ":path_copying",
        "//check/contract:faults",
        "//check/contract:threads",
        "//core:distributed_rw_lock",
        "//core:mcs_lock",
        "//core:rw_lock",
        "//core:ttas_lock",
        "//docs/examples:stack",
    ],
)

grove_test(
    name = "snapshots_test",
    deps = [
        ":path_copying_treap",
        ":treap",
        "//check/contract:faults",
        "//check/contract:threads",
        "//core:options",
    ],
)

dictionary_test(
    name = "eager_treap_test",
    contract = False,
    events = [
        "reclaim",
        "retry",
    ],
    header = "check/helpers/treap_variants.h",
    progress = "lock-free",
    strict = "c++",
    type = "grove::detail::EagerTreap",
    deps = ["//check/helpers:treap_variants"],
)

scheduled_test(
    name = "snapshots_scheduled_test",
    deps = ["//check/helpers:treap_variants"],
)

exports_files(
    ["snapshots_scheduled_test.cc"],
    visibility = ["//uc/mutants:__pkg__"],
)

cc_library(
    name = "outcome",
    hdrs = ["outcome.h"],
    deps = ["//core:exceptions"],
)

cc_library(
    name = "combining",
    hdrs = ["combining.h"],
    visibility = ["//visibility:public"],
    deps = [
        ":outcome",
        "//core:backoff",
        "//core:cache_line",
        "//core:cancellation",
        "//core:events",
        "//core:options",
        "//core:per_thread",
        "//core:ttas_lock",
        "//grove:prefixed_headers",
    ],
)

cc_library(
    name = "combining_bplus_tree",
    hdrs = ["combining_bplus_tree.h"],
    visibility = ["//visibility:public"],
    deps = [
        ":bplus_tree",
        ":combining",
        ":dictionary_adapter",
        ":read_in_parts",
        "//core:bulk_load",
        "//core:dictionary",
        "//core:options",
        "//grove:prefixed_headers",
    ],
)

cc_library(
    name = "left_right",
    hdrs = ["left_right.h"],
    visibility = ["//visibility:public"],
    deps = [
        "//core:backoff",
        "//core:cache_line",
        "//core:cancellation",
        "//core:commit",
        "//core:exceptions",
        "//core:fence",
        "//core:per_thread",
        "//core:side",
        "//core:ttas_lock",
        "//grove:prefixed_headers",
    ],
)

cc_library(
    name = "left_right_bplus_tree",
    hdrs = ["left_right_bplus_tree.h"],
    visibility = ["//visibility:public"],
    deps = [
        ":boxing_adapter",
        ":bplus_tree",
        ":dictionary_adapter",
        ":left_right",
        ":read_in_parts",
        "//core:bulk_load",
        "//core:dictionary",
        "//core:options",
        "//grove:prefixed_headers",
    ],
)

cc_library(
    name = "wait_free",
    hdrs = [
        "request.h",
        "wait_free.h",
    ],
    visibility = ["//visibility:public"],
    deps = [
        ":draft",
        ":outcome",
        ":path_copying",
        "//core:cache_line",
        "//core:cancellation",
        "//core:commit",
        "//core:epoch",
        "//core:events",
        "//core:exceptions",
        "//core:node_pool",
        "//core:options",
        "//core:per_thread",
        "//grove:prefixed_headers",
    ],
)

cc_library(
    name = "wait_free_bplus_tree",
    hdrs = ["wait_free_bplus_tree.h"],
    visibility = ["//visibility:public"],
    deps = [
        ":boxing_adapter",
        ":bplus_tree",
        ":dictionary_adapter",
        ":path_copying_bplus_tree",
        ":wait_free",
        "//core:bulk_load",
        "//core:dictionary",
        "//grove:prefixed_headers",
    ],
)

cc_library(
    name = "transaction",
    hdrs = ["transaction.h"],
    visibility = ["//visibility:public"],
    deps = [
        "//core:backoff",
        "//core:epoch",
        "//core:exceptions",
        "//core:node_pool",
        "//core:packed",
        "//core:update_pass",
        "//grove:prefixed_headers",
    ],
)

cc_library(
    name = "transactional",
    hdrs = ["transactional.h"],
    visibility = ["//visibility:public"],
    deps = [
        ":transaction",
        "//core:backoff",
        "//core:cache_line",
        "//core:commit",
        "//core:epoch",
        "//core:events",
        "//core:generations",
        "//core:node_pool",
        "//core:options",
        "//core:per_thread",
        "//core:ttas_lock",
        "//core:update_pass",
        "//grove:prefixed_headers",
    ],
)

cc_library(
    name = "stm_tree",
    hdrs = [
        "sequential/transactional_avl_tree.h",
        "stm_tree.h",
    ],
    visibility = ["//visibility:public"],
    deps = [
        ":binary_tree",
        ":dictionary_adapter",
        ":transaction",
        ":transactional",
        "//core:bulk_load",
        "//core:commit",
        "//core:dictionary",
        "//core:inspection",
        "//core:journal",
        "//core:loan",
        "//core:options",
        "//core:packed",
        "//core:probe",
        "//core:sequential",
        "//core:side",
        "//grove:prefixed_headers",
    ],
)

grove_test(
    name = "more_constructions_test",
    deps = [
        ":combining",
        ":left_right",
        ":transactional",
        ":wait_free",
        "//check/contract:faults",
        "//check/contract:threads",
        "//docs/examples:stack",
        "//docs/examples:transactional_queue",
    ],
)

scheduled_test(
    name = "combining_scheduled_test",
    deps = [
        ":combining",
        "//check/helpers:adversary",
    ],
)

scheduled_test(
    name = "left_right_scheduled_test",
    deps = [
        ":left_right",
        "//check/helpers:adversary",
    ],
)

scheduled_test(
    name = "transactional_scheduled_test",
    deps = [
        ":transactional",
        "//check/helpers:adversary",
        "//docs/examples:transactional_queue",
    ],
)

scheduled_test(
    name = "wait_free_scheduled_test",
    deps = [
        ":path_copying",
        ":wait_free",
        "//check/helpers:adversary",
        "//docs/examples:stack",
    ],
)

exports_files(
    [
        "combining_scheduled_test.cc",
        "left_right_scheduled_test.cc",
        "transactional_scheduled_test.cc",
        "wait_free_scheduled_test.cc",
    ],
    visibility = ["//uc/mutants:__pkg__"],
)

dictionary_test(
    name = "combining_bplus_tree_test",
    copy_only = True,
    events = ["help"],
    header = "check/helpers/construction_variants.h",
    progress = "blocking",
    scenarios = [LONG_QUERY],
    steps = 1000000,
    strict = "c++",
    type = "grove::detail::HastyCombiningTree",
    deps = ["//check/helpers:construction_variants"],
)

dictionary_test(
    name = "left_right_bplus_tree_test",
    copy_only = True,
    header = "check/helpers/construction_variants.h",
    lock_free = [
        "find",
        "contains",
        "successor",
        "predecessor",
        "range",
        "scan",
        "entries",
    ],
    progress = "blocking",
    scenarios = [LONG_QUERY],
    steps = 1000000,
    strict = "c++",
    type = "grove::detail::HastyLeftRightTree",
    deps = ["//check/helpers:construction_variants"],
)

dictionary_test(
    name = "wait_free_bplus_tree_test",
    copy_only = True,
    events = [
        "help",
        "reclaim",
        "retry",
    ],
    header = "check/helpers/construction_variants.h",
    progress = "lock-free",
    steps = 3000000,
    strict = "c++",
    type = "grove::detail::HastyWaitFreeTree",
    deps = ["//check/helpers:construction_variants"],
)

dictionary_test(
    name = "stm_tree_test",
    copy_only = True,
    events = [
        "reclaim",
        "retry",
    ],
    header = "check/helpers/construction_variants.h",
    progress = "blocking",
    scenarios = [LONG_QUERY],
    steps = 5000000,
    strict = "c++",
    type = "grove::detail::HastyStmTree",
    deps = ["//check/helpers:construction_variants"],
)
