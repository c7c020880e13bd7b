load("@rules_cc//cc:defs.bzl", "cc_library")
load("@rules_shell//shell:sh_test.bzl", "sh_test")
load("//tools:defs.bzl", "NOT_UNDER_SANITIZERS", "SINGLE_THREADED", "grove_benchmark")
load(":defs.bzl", "UNTIMED_COPTS")

SIMULATOR = select({
    "//tools:asan": [],
    "//tools:tsan": [],
    "//conditions:default": ["//experiments/measurement/workers:simulator"],
})

PROGRAMS = [
    "benchmarks",
    "compare",
]

[
    grove_benchmark(
        name = program,
        data = SIMULATOR if program == "compare" else [],
        visibility = ["//visibility:public"],
        deps = [
            ":" + program + "_main",
            "//experiments/structures",
            "//experiments/structures:structures_with_strings",
        ],
    )
    for program in PROGRAMS
]

grove_benchmark(
    name = "reproduce",
    data = ["//experiments/measurement/workers:" + worker for worker in [
        "cache_simulator",
        "counter",
        "explorer",
        "simulator",
        "timer",
    ]],
    target_compatible_with = NOT_UNDER_SANITIZERS,
    visibility = ["//visibility:public"],
    deps = [
        "//experiments/claims",
        "//experiments/programs/reproduce:reproduction",
    ],
)

grove_benchmark(
    name = "verdict",
    data = ["//experiments/measurement/workers:simulator"],
    target_compatible_with = NOT_UNDER_SANITIZERS,
    visibility = ["//visibility:public"],
    deps = [
        "//experiments/programs/verdict:main",
        "//experiments/structures",
    ],
)

# The programs without any structure, so that tests can link others in.
cc_library(
    name = "compare_main",
    srcs = [
        "programs/compare/compare.cc",
        "programs/compare/flags.cc",
    ],
    copts = UNTIMED_COPTS,
    visibility = [":__subpackages__"],
    deps = [
        ":command_line",
        ":console",
        ":planner",
        "//experiments/measurement/jobs:runner",
        "//experiments/programs/report",
        "//experiments/workload/files:text",
        "//tools:libcds_absence",
    ],
)

cc_library(
    name = "benchmarks_main",
    srcs = ["programs/compare/benchmarks.cc"],
    copts = UNTIMED_COPTS,
    deps = [
        ":console",
        ":planner",
        "//experiments/measurement/engine",
        "//experiments/measurement/engine:prefilled_structure",
        "//tools:benchmark",
    ],
)

cc_library(
    name = "planner",
    srcs = ["programs/compare/planner.cc"],
    hdrs = [
        "programs/compare/flags.h",
        "programs/compare/planner.h",
    ],
    copts = UNTIMED_COPTS,
    deps = [
        ":refusal",
        "//experiments/measurement/engine",
        "//experiments/measurement/model:parameters",
        "//experiments/workload/files:key_file",
        "//experiments/workload/files:ycsb",
    ],
)

[
    cc_library(
        name = name,
        srcs = ["support/" + name + ".cc"],
        hdrs = ["support/" + name + ".h"],
        copts = UNTIMED_COPTS,
        visibility = [":__subpackages__"],
        deps = [
            ":refusal",
            "//experiments/workload/files:text",
        ],
    )
    for name in [
        "command_line",
        "console",
        "process",
    ]
]

cc_library(
    name = "refusal",
    hdrs = ["support/refusal.h"],
    visibility = [":__subpackages__"],
    deps = ["//tools:fmt"],
)

cc_library(
    name = "testing",
    testonly = True,
    hdrs = ["support/testing.h"],
    visibility = [":__subpackages__"],
    deps = [":refusal"],
)

[
    grove_benchmark(
        name = prefix + program,
        testonly = True,
        deps = [
            ":" + program + "_main",
            structures,
        ],
    )
    for program in PROGRAMS
    for prefix, structures in [
        ("faulty_", "//experiments/measurement/engine:faulty"),
        ("small_", "//experiments/structures:few_structures"),
        # The variants and the simulator are slow to build, so they are left to reproduce_test.
        ("usual_", "//experiments/structures:structures_by_default"),
    ]
]

[
    alias(
        name = "tested_" + program,
        testonly = True,
        actual = select({
            "//tools:asan": "small_" + program,
            "//conditions:default": "usual_" + program,
        }),
    )
    for program in PROGRAMS
]

TESTED = [prefix + program for prefix in ("tested_", "faulty_") for program in PROGRAMS]

sh_test(
    name = "end_to_end_test",
    size = "medium",
    srcs = ["programs/end_to_end_test.sh"],
    args = ["$(rootpath %s)" % program for program in TESTED],
    data = TESTED + ["programs/test_helpers.sh"],
    tags = ["end-to-end"],
    # The programs' only threads are the engine's, which has a test of its own there.
    target_compatible_with = SINGLE_THREADED,
)

# Its workers take minutes to build, so it is left out of `//...`, and CI names it.
sh_test(
    name = "reproduce_test",
    size = "medium",
    timeout = "long",  # It takes four minutes on a slow machine.
    srcs = ["programs/reproduce_test.sh"],
    args = [
        "$(rootpath :reproduce)",
        "$(rootpath :compare)",
        "$(rootpath :verdict)",
    ],
    data = [
        "programs/test_helpers.sh",
        ":compare",
        ":reproduce",
        ":verdict",
    ] + glob(["programs/testdata/**"]),
    tags = ["manual"],
)
