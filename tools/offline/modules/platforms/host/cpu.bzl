"""Finds the processor's architecture, which only a repository rule can."""

def _host_cpu_impl(ctx):
    ctx.file("BUILD")
    ctx.file("cpu.bzl", "CPU = %r\n" % {"amd64": "x86_64"}.get(ctx.os.arch, ctx.os.arch))

host_cpu = repository_rule(implementation = _host_cpu_impl)
