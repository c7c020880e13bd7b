load("@rules_cc//cc:defs.bzl", "cc_library")

package(features = ["-supports_pic"])

# Use it from a `scheduled_test` that instruments all the code that writes to the pool.
cc_library(
    name = "explorer",
    srcs = glob(["*.cc"]),
    hdrs = glob(["*.h"]),
    visibility = ["//:internal"],
    deps = [
        "//check:explore",
        "//check:history",
        "//check:linearizability",
        "//check:vocabulary",
        "//check/dictionary:adapter",
        "//check/scheduler",
        "//core:cache_line",
        "//core:events",
        "//core:inspection",
        "//persistent:medium",
        "//tools:fmt",
    ],
)
