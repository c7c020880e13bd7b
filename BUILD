load("//tools/dist:defs.bzl", "distribution")

# Libraries in `grove::detail` are visible to Grove's own packages only.
package_group(
    name = "internal",
    packages = ["//..."],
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
