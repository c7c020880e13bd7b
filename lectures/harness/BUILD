load("@rules_cc//cc:defs.bzl", "cc_library")
load("//tools:defs.bzl", "BASELINE_COPTS")

package(
    default_visibility = ["//lectures:__subpackages__"],
    features = ["-supports_pic"],
)

exports_files([
    "check_includes.sh",
    "prove.sh",
    "sandbox.sh",
    "seal.sh",
    "submission.sh",
    "support.h",
])

# It is not instrumented and has no line numbers, so reports show only a lab's own code.
cc_library(
    name = "harness",
    srcs = [
        "dictionaries.cc",
        "main.cc",
        "probes.cc",
        "programs.cc",
        "receipt.cc",
        "receipt.h",
        "run.h",
    ],
    hdrs = [
        "lab.h",
        "probes.h",
        "support.h",
    ],
    copts = BASELINE_COPTS + ["-O1"],
    # The standard library's failed assertions go to probes.cc.
    linkopts = ["-Wl,--wrap=_ZSt21__glibcxx_assert_failPKciS0_S0_"],
    linkstatic = True,
    deps = [
        "//check:explore",
        "//check:history",
        "//check:linearizability",
        "//check/dictionary",
        "//check/report",
        "//check/scheduler",
        "//core:cache_line",
    ],
    alwayslink = True,
)
