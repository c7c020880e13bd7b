"""What it takes to build an answer to a lab without Bazel. harness/submission.sh reads it."""

load("@grove_system//:defs.bzl", _CcInfo = "CC_INFO")

def _kit(ctx):
    inputs = ctx.attr.tests[_CcInfo].linking_context.linker_inputs.to_list()
    archives = [
        library.static_library or library.pic_static_library
        for each in inputs
        for library in each.libraries
    ]
    description = ctx.actions.declare_file(ctx.label.name + ".json")
    ctx.actions.write(description, json.encode(struct(
        archives = [archive.short_path for archive in archives],
        copts = ctx.attr.copts,
        file = ctx.label.package + "/" + ctx.attr.stem + ".cc",
        header = ctx.label.package + "/" + ctx.attr.stem + ".h",
        linkopts = [flag for each in inputs for flag in each.user_link_flags],
        points = {stage: int(points) for stage, points in ctx.attr.points.items()},
        sources = [source.short_path for source in ctx.files.sources],
        target = "//" + ctx.label.package + ":lab",
    )))
    files = [description] + archives + ctx.files.sources + ctx.files._scripts
    return [DefaultInfo(files = depset([description]), runfiles = ctx.runfiles(files))]

kit = rule(
    implementation = _kit,
    doc = "A lab's compiled tests, its headers, and a JSON file that says how to use them.",
    attrs = {
        "copts": attr.string_list(),
        "points": attr.string_dict(),
        "sources": attr.label_list(allow_files = True),
        "stem": attr.string(mandatory = True),
        "tests": attr.label(providers = [_CcInfo]),
        "_scripts": attr.label_list(
            allow_files = True,
            default = [
                "//lectures/harness:check_includes.sh",
                "//lectures/harness:sandbox.sh",
                "//lectures/harness:seal.sh",
                "//lectures/harness:submission.sh",
            ],
        ),
    },
)
