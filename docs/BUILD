load("@rules_shell//shell:sh_binary.bzl", "sh_binary")
load("@rules_shell//shell:sh_test.bzl", "sh_test")
load("//tools:defs.bzl", "NOT_UNDER_SANITIZERS")
load(":site/site.bzl", "site")

# The recorder uses the crash explorer, which is for tests.
package(default_testonly = True)

filegroup(
    name = "builder",
    srcs = glob(
        ["site/**"],
        exclude = ["site/test/**"],
    ),
)

site(
    name = "site",
    srcs = glob(["*.md"]) + [
        "//:README.md",
        "@site_sources//:files",
    ],
    builder = ":builder",
    figures = [
        "scores.svg",
        "//lectures/figures",
    ],
    main = "site/main.mjs",
    recordings = ["//lectures/player:recordings"],
    target_compatible_with = NOT_UNDER_SANITIZERS,
)

sh_binary(
    name = "open",
    srcs = ["site/open.sh"],
    args = ["$(rootpath :site)"],
    data = [":site"],
    target_compatible_with = NOT_UNDER_SANITIZERS,
)

[
    sh_test(
        name = name,
        srcs = ["site/test/node.sh"],
        args = ["docs/site/test/%s.mjs" % name],
        data = glob(["site/test/*.mjs"]) + [":builder"] + data,
        tags = ["browser"] if name == "browser_test" else [],
        target_compatible_with = NOT_UNDER_SANITIZERS,
    )
    for name, data in {
        "browser_test": [":site"],
        "build_test": [],
    }.items()
]

sh_test(
    name = "open_test",
    size = "small",
    srcs = ["site/test/open_test.sh"],
    data = [
        "site/open.sh",
        ":site",
    ],
    target_compatible_with = NOT_UNDER_SANITIZERS,
)

sh_test(
    name = "solutions_test",
    size = "small",
    srcs = ["site/test/solutions_test.sh"],
    data = ["@site_sources//:files"],
    target_compatible_with = NOT_UNDER_SANITIZERS,
)
