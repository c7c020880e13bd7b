"""Packs libraries, programs and the files of `files/` into grove.tar.gz."""

load("@rules_cc//cc:defs.bzl", "cc_library")
load("//tools:defs.bzl", "BASELINE_COPTS", "NOT_UNDER_SANITIZERS")

_CodeInfo = provider("A library's code.", fields = {"files": "Its own and its dependencies'."})

# Where each template of `files/` goes.
_TEMPLATES = {
    "README.txt": "",
    "grove-config-version.cmake": "lib/cmake/grove/",
    "grove-config.cmake": "lib/cmake/grove/",
    "grove-durable.pc": "lib/pkgconfig/",
    "grove.pc": "lib/pkgconfig/",
}

def _code_of(libraries):
    return depset(transitive = [library[_CodeInfo].files for library in libraries])

def _code_impl(_target, ctx):
    own = getattr(ctx.rule.files, "srcs", []) + ctx.rule.files.hdrs
    return [_CodeInfo(files = depset(own, transitive = [_code_of(getattr(ctx.rule.attr, "deps", []))]))]

_code = aspect(implementation = _code_impl, attr_aspects = ["deps"])

def _sources_impl(ctx):
    code = _code_of([ctx.attr.library]).to_list()
    return [DefaultInfo(files = depset([file for file in code if file.extension == "cc"]))]

_sources = rule(
    implementation = _sources_impl,
    doc = "The .cc files of a library and of its dependencies.",
    attrs = {"library": attr.label(aspects = [_code])},
)

def _path_in_repository(file):
    root = file.owner.workspace_root
    return file.path[len(root) + 1:] if root else file.path

def _with_workers(program, path):
    """A program starts those of its `data` by their paths from its own folder."""
    main = program.files_to_run.executable
    placed = {path: main}
    for file in program.default_runfiles.files.to_list():
        if file != main:
            if not file.path.startswith(main.dirname + "/"):
                fail("%s is not below the folder of %s" % (file.short_path, main.short_path))
            placed[path.rpartition("/")[0] + file.path[len(main.dirname):]] = file
    return placed

def _tarball_impl(ctx):
    for file in _code_of(ctx.attr.header_only).to_list():
        if file.extension != "h":
            fail("grove::grove is header-only, but would need " + file.short_path)

    data = {"lib/libgrove-durable.a": ctx.file.archive}
    for file in _code_of(ctx.attr.header_only + [ctx.attr.durable]).to_list():
        folder = "include/" if file.extension == "h" else "share/grove/"
        data[folder + _path_in_repository(file)] = file
    sources = sorted([path for path in data if path.endswith(".cc")])
    for template in ctx.files._templates:
        filled = ctx.actions.declare_file(ctx.label.name + ".files/" + template.basename)
        ctx.actions.expand_template(
            template = template,
            output = filled,
            substitutions = {"@SOURCES@": " ".join(sources), "@VERSION@": ctx.attr.version},
        )
        data[_TEMPLATES[template.basename] + template.basename] = filled
    programs = {}
    for program, path in ctx.attr.programs.items():
        programs.update(_with_workers(program, path))

    arguments = [ctx.outputs.out.path]
    for mode, files in [("644", data), ("755", programs)]:
        for path, file in files.items():
            arguments += [mode, file.path, path]
    ctx.actions.run(
        executable = ctx.file._pack,
        arguments = arguments,
        inputs = data.values() + programs.values(),
        outputs = [ctx.outputs.out],
        mnemonic = "Pack",
        use_default_shell_env = True,
    )

_tarball = rule(
    implementation = _tarball_impl,
    attrs = {
        "archive": attr.label(allow_single_file = [".a"]),
        "durable": attr.label(aspects = [_code]),
        "header_only": attr.label_list(aspects = [_code]),
        "out": attr.output(),
        "programs": attr.label_keyed_string_dict(),
        "version": attr.string(),
        "_pack": attr.label(default = "//tools/dist:pack.sh", allow_single_file = True),
        "_templates": attr.label(default = "//tools/dist:templates"),
    },
)

def distribution(name, version, header_only, durable, programs):
    """Makes grove.tar.gz.

    Args:
      name: the target.
      version: what CMake and pkg-config report.
      header_only: the libraries of `grove::grove`.
      durable: the library of `grove::durable`.
      programs: for each program, its path below the top folder. Its `data` goes with it.
    """
    _sources(name = name + ".sources", library = durable)

    # For pkg-config, which cannot have sources compiled. It must run wherever its user's code does,
    # and link into a shared library too.
    cc_library(
        name = name + ".archive",
        srcs = [name + ".sources"],
        copts = BASELINE_COPTS + ["-fPIC"],
        features = ["-supports_pic"],
        linkstatic = True,
        deps = [durable],
    )
    _tarball(
        name = name,
        out = "grove.tar.gz",
        archive = name + ".archive",
        durable = durable,
        header_only = header_only,
        programs = programs,
        target_compatible_with = NOT_UNDER_SANITIZERS,
        version = version,
    )
