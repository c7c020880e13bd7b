"""The rule that runs Doxygen."""

def _in_repository(file):
    # A file of another repository has the short path ../REPOSITORY/PATH.
    path = file.short_path
    return path.split("/", 2)[2] if path.startswith("../") else path

def _site_impl(ctx):
    html = ctx.actions.declare_directory("html")
    manifest = ctx.actions.declare_file(ctx.label.name + ".json")
    ctx.actions.write(manifest, json.encode(struct(
        sources = {_in_repository(file): file.path for file in ctx.files.srcs},
        figures = [file.path for file in ctx.files.figures],
        recordings = [file.path for file in ctx.files.recordings],
    )))
    ctx.actions.run_shell(
        command = 'node "$@"',
        arguments = [ctx.file.main.path, manifest.path, html.path],
        inputs = ctx.files.srcs + ctx.files.figures + ctx.files.recordings + [manifest],
        tools = ctx.files.builder,
        outputs = [html],
        mnemonic = "Doxygen",
        progress_message = "Building the site and checking its links",
        use_default_shell_env = True,
    )
    return [DefaultInfo(files = depset([html]), runfiles = ctx.runfiles([html]))]

site = rule(
    implementation = _site_impl,
    doc = "Writes the site to html/. A warning of Doxygen's or a broken link fails the build.",
    attrs = {
        "builder": attr.label(allow_files = True, doc = "All that `main` needs."),
        "figures": attr.label_list(allow_files = True, doc = "Images for `\\image html`."),
        "main": attr.label(allow_single_file = True),
        "recordings": attr.label_list(allow_files = True, doc = "NAME.json for `\\player{NAME}`."),
        "srcs": attr.label_list(allow_files = True, doc = "Pages, and code to document or quote."),
    },
)
