# Libraries in `grove::detail` are visible to Grove's own packages only.
package_group(
    name = "internal",
    packages = ["//..."],
)

exports_files(["README.md"])
