"""The rules behind the macros of defs.bzl."""

load("@grove_system//:defs.bzl", _CcInfo = "CC_INFO")

def _workspace_headers(ctx):
    contexts = [dep[_CcInfo].compilation_context for dep in ctx.attr.deps]
    headers = depset(transitive = [context.headers for context in contexts])
    return [header for header in headers.to_list() if not header.short_path.startswith("../")]

def _text_file(ctx):
    ctx.actions.write(ctx.outputs.out, ctx.attr.text)

text_file = rule(
    implementation = _text_file,
    doc = "Writes a file.",
    attrs = {
        "out": attr.output(mandatory = True),
        "text": attr.string(mandatory = True),
    },
)

def _sources(ctx):
    return [DefaultInfo(runfiles = ctx.runfiles(ctx.files.srcs + _workspace_headers(ctx)))]

sources = rule(
    implementation = _sources,
    doc = "Puts a program's source into its runfiles, so that a report can quote it.",
    attrs = {
        "deps": attr.label_list(providers = [_CcInfo]),
        "srcs": attr.label_list(allow_files = True),
    },
)

def _mutated_sources(ctx):
    originals = {file.short_path: file for file in ctx.files.srcs + _workspace_headers(ctx)}
    if ctx.attr.file not in originals:
        fail("`file` is %s, which is none of these: %s" % (ctx.attr.file, ", ".join(originals)))
    copies = [ctx.actions.declare_file(ctx.label.name + "/" + path) for path in originals]

    arguments = [ctx.bin_dir.path, ctx.label.package + "/" + ctx.label.name, ctx.attr.file]
    for before, after in zip(ctx.attr.before, ctx.attr.after):
        arguments += ["--edit", before, after]
    for path, file in originals.items():
        arguments += ["--copy", file.path, path]
    ctx.actions.run(
        executable = ctx.file._mutate,
        arguments = arguments,
        inputs = originals.values(),
        outputs = copies,
        mnemonic = "Mutate",
        use_default_shell_env = True,
    )
    return [DefaultInfo(files = depset(copies))]

mutated_sources = rule(
    implementation = _mutated_sources,
    doc = "Copies of a program's sources and headers that include each other, with one edited.",
    attrs = {
        "after": attr.string_list(),
        "before": attr.string_list(),
        "deps": attr.label_list(providers = [_CcInfo]),
        "file": attr.string(mandatory = True),
        "srcs": attr.label_list(allow_files = True),
        "_mutate": attr.label(default = "//check:mutate.sh", allow_single_file = True),
    },
)
