load("@rules_cc//cc:defs.bzl", "cc_library")
load("//tools:defs.bzl", "BASELINE_COPTS", "NOT_UNDER_SANITIZERS")

package(features = ["-supports_pic"])

# Calls to these go to the hooks' `__wrap_` functions. The other hooks simply have the library's
# name, which also catches calls from inside shared libraries.
WRAPPED = [
    "_ZNSt13random_device9_M_getvalEv",
    "__assert_fail",
    "__cxa_atexit",
    "__cxa_thread_atexit",
    "aligned_alloc",
    "calloc",
    "exit",
    "free",
    "malloc",
    "memcpy",
    "memmove",
    "memset",
    "posix_memalign",
    "realloc",
]

SEAM_SRCS = [
    "address_space.cc",
    "fiber.cc",
    "source.cc",
]

SEAM_HDRS = [
    "address_space.h",
    "fiber.h",
    "hooks/entry_points.h",
    "hooks/original.h",
    "source.h",
]

# What the scheduler shares with the multicore model.
cc_library(
    name = "seam",
    srcs = SEAM_SRCS,
    hdrs = SEAM_HDRS,
    copts = BASELINE_COPTS,
    linkopts = [
        "-no-pie",
        # libbacktrace joins the functions that follow each other in a source file and in memory into
        # one range. If another file has a copy of one of them, it finds no lines for the rest.
        "-Wl,--sort-section=name",
    ],
    target_compatible_with = NOT_UNDER_SANITIZERS,
    visibility = ["//:internal"],
    deps = [
        "//check:vocabulary",
        "//tools:backtrace",
        "//tools:boost_context",
        "//tools:pthread",
    ],
)

# It takes the place of the sanitizers' runtime, and of parts of the C library, in whatever
# links it.
cc_library(
    name = "scheduler",
    srcs = glob(
        [
            "*.cc",
            "hooks/*",
        ],
        exclude = SEAM_SRCS + SEAM_HDRS,
    ),
    hdrs = glob(
        ["*.h"],
        exclude = SEAM_HDRS,
    ),
    copts = BASELINE_COPTS,
    linkopts = ["-Wl,--wrap=" + symbol for symbol in WRAPPED],
    linkstatic = True,
    target_compatible_with = NOT_UNDER_SANITIZERS,
    visibility = ["//:internal"],
    deps = [
        ":seam",
        "//check:random",
        "//check:vocabulary",
        "//tools:fmt",
        "//tools:pthread",
    ],
    alwayslink = True,
)
