# The system's libraries as Bazel targets. Their headers are on the compiler's own search path, and
# setup.sh installs them.

load("@grove_system//:defs.bzl", "BACKTRACE_LINKOPTS", "HAS_LIBCDS", "ICONV_LINKOPTS")
load("@rules_cc//cc:defs.bzl", "cc_library")

package(default_visibility = ["//visibility:public"])

[
    config_setting(
        name = sanitizer,
        define_values = {"sanitizer": sanitizer},
    )
    for sanitizer in [
        "asan",
        "tsan",
    ]
]

# No platform meets this constraint, so `//...` skips a target that requires it. Debian's Bazel
# predates @platforms//:incompatible.
constraint_setting(name = "compatibility")

constraint_value(
    name = "incompatible",
    constraint_setting = ":compatibility",
)

cc_library(
    name = "pthread",
    linkopts = ["-pthread"],
)

cc_library(
    name = "gtest",
    linkopts = [
        "-lgmock",
        "-lgtest",
    ],
    deps = [":pthread"],
)

cc_library(
    name = "gtest_main",
    linkopts = ["-lgmock_main"],
    deps = [":gtest"],
)

cc_library(
    name = "benchmark",
    linkopts = ["-lbenchmark"],
    deps = [":pthread"],
)

# jemalloc, except under the sanitizers, which bring their own allocators.
cc_library(
    name = "malloc",
    linkopts = select({
        ":asan": [],
        ":tsan": [],
        "//conditions:default": ["-Wl,--push-state,--no-as-needed,-ljemalloc,--pop-state"],
    }),
)

# Grove itself does not use it. It is here for the workspaces that name it.
cc_library(
    name = "pmem2",
    linkopts = ["-lpmem2"],
)

cc_library(
    name = "fmt",
    linkopts = ["-lfmt"],
)

cc_library(
    name = "absl_btree",
    linkopts = [
        "-labsl_raw_logging_internal",
        "-labsl_throw_delegate",
    ],
)

cc_library(
    name = "libcds",
    linkopts = ["-lcds"],
    deps = [":pthread"],
)

# For code that must know whether libcds's rivals are left out.
cc_library(
    name = "libcds_absence",
    defines = [] if HAS_LIBCDS else ["GROVE_WITHOUT_LIBCDS"],
)

cc_library(
    name = "tbb",
    linkopts = ["-ltbb"],
)

cc_library(
    name = "boost_context",
    linkopts = ["-lboost_context"],
)

# Part of the C library, unless GNU libiconv's header hides that one, as it does in conda-forge.
cc_library(
    name = "iconv",
    linkopts = ICONV_LINKOPTS,
)

# Comes with g++.
cc_library(
    name = "backtrace",
    linkopts = BACKTRACE_LINKOPTS,
)
