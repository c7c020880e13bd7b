load("@rules_shell//shell:sh_binary.bzl", "sh_binary")
load("@rules_shell//shell:sh_test.bzl", "sh_test")
load("//tools:defs.bzl", "NOT_UNDER_SANITIZERS")

exports_files(glob(["*.md"]))

LABS = [
    "01-linearizability",
    "02-caches",
    "03-locks",
    "04-path-copying",
    "05-reclamation",
    "06-llx-scx",
    "07-chromatic",
    "08-interpolation",
    "09-contention",
    "10-abtrees",
    "11-durability",
    "13-combining",
    "14-memory-orders",
]

KITS = ["tools/options.sh"] + ["//lectures/%s:kit" % lab for lab in LABS]

sh_binary(
    name = "grade",
    srcs = ["tools/grade.sh"],
    data = KITS,
    target_compatible_with = NOT_UNDER_SANITIZERS,
)

sh_binary(
    name = "gradescope",
    srcs = ["tools/gradescope/pack.sh"],
    data = [
        "tools/gradescope/launch.sh",
        "tools/gradescope/run_autograder.sh",
        "tools/gradescope/setup.sh",
        ":grade",
    ],
    target_compatible_with = NOT_UNDER_SANITIZERS,
)

sh_binary(
    name = "mutate",
    srcs = ["tools/mutate.sh"],
    data = KITS,
    target_compatible_with = NOT_UNDER_SANITIZERS,
)

sh_binary(
    name = "handout",
    srcs = ["tools/handout.sh"],
)

sh_test(
    name = "handout_test",
    size = "small",
    srcs = ["tools/handout_test.sh"],
    data = [
        "tools/expect.sh",
        ":handout",
    ],
    target_compatible_with = NOT_UNDER_SANITIZERS,
)

# The rest needs the solutions. A student's copy lacks them, and this file too.
WITH_SOLUTIONS = glob(
    ["tools/grade_test.*"],
    allow_empty = True,
)

[
    sh_test(
        name = tool + "_test",
        srcs = ["tools/%s_test.sh" % tool],
        data = [
            "tools/expect.sh",
            ":" + tool,
            "//lectures/02-caches:answers/counter.cc",
            "//lectures/03-locks:answers/mcs_lock.cc",
        ],
        target_compatible_with = NOT_UNDER_SANITIZERS,
    )
    for _ in WITH_SOLUTIONS
    for tool in [
        "grade",
        "gradescope",
    ]
]

[
    test_suite(
        name = "proofs",
        tags = ["manual"],
        tests = ["//lectures/%s:proof" % lab for lab in LABS],
    )
    for _ in WITH_SOLUTIONS
]
