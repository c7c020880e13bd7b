load("@rules_cc//cc:defs.bzl", "cc_library")
load("//tools:defs.bzl", "BASELINE_COPTS")

package(features = ["-supports_pic"])

cc_library(
    name = "report",
    srcs = [
        "html.cc",
        "publish.cc",
        "settings.cc",
        "text.cc",
        "timeline.cc",
        "timeline.h",
    ],
    hdrs = [
        "publish.h",
        "settings.h",
    ],
    copts = BASELINE_COPTS,
    linkstatic = True,
    visibility = ["//:internal"],
    deps = [
        "//check/scheduler",
        "//tools:fmt",
    ],
)
