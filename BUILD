load("//tools/dist:defs.bzl", "distribution")

# Libraries in `grove::detail` are visible to Grove's own packages only.
package_group(
    name = "internal",
    packages = ["//..."],
)

# The library's layers are core, uc, trees and persistent. Each is hidden from those below it.
package_group(
    name = "persistent_and_above",
    packages = [
        "//",
        "//check/...",
        "//docs/...",
        "//experiments/...",
        "//grove",
        "//lectures/...",
        "//persistent/...",
        "//tools/dist/...",
    ],
)

package_group(
    name = "trees_and_above",
    includes = [":persistent_and_above"],
    packages = ["//trees/..."],
)

package_group(
    name = "uc_and_above",
    includes = [":trees_and_above"],
    packages = ["//uc/..."],
)

exports_files(["README.md"])

# grove.tar.gz. docs/using.md is its manual. It holds these libraries and all that they depend on,
# and tools/dist/check.sh fails if that leaves out a public one.
distribution(
    name = "dist",
    durable = "//persistent:durable_abtree",
    header_only = ["//grove"],
    programs = {
        "//experiments:compare": "libexec/grove/compare",
        "//tools/dist:launcher": "bin/grove-compare",
    },
    version = "1.0.0",
)
