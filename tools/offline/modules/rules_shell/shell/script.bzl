"""A script as a program, written out because --config=like9 takes the built-in sh_test away."""

def _script_impl(ctx):
    program = ctx.actions.declare_file(ctx.label.name)
    ctx.actions.symlink(output = program, target_file = ctx.files.srcs[0], is_executable = True)
    runfiles = ctx.runfiles(ctx.files.srcs + ctx.files.data)
    runfiles = runfiles.merge_all([each[DefaultInfo].default_runfiles for each in ctx.attr.data])
    env = {name: ctx.expand_location(value, ctx.attr.data) for name, value in ctx.attr.env.items()}
    return [DefaultInfo(executable = program, runfiles = runfiles), RunEnvironmentInfo(env)]

_ATTRS = {
    "data": attr.label_list(allow_files = True),
    "env": attr.string_dict(),
    "srcs": attr.label_list(allow_files = True),
}

script_binary = rule(_script_impl, attrs = _ATTRS, executable = True)
script_test = rule(_script_impl, attrs = _ATTRS, test = True)
