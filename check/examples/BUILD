# The examples of docs/checking.md and docs/exploring.md.

load("@rules_cc//cc:defs.bzl", "cc_library")
load("//check:defs.bzl", "dictionary_test", "mutant_test", "scheduled_test")

cc_library(
    name = "coupled_list",
    hdrs = ["coupled_list.h"],
    deps = ["//core:dictionary"],
)

dictionary_test(
    name = "coupled_list_test",
    header = "check/examples/coupled_list.h",
    type = "example::CoupledList",
    deps = [":coupled_list"],
)

mutant_test(
    name = "lets_go_too_early",
    after = "lock.unlock();\n      lock = std::unique_lock(link->mutex);",
    before = "lock = std::unique_lock(link->mutex);",
    expect = "use-after-free",
    file = "coupled_list.h",
    header = "coupled_list.h",
    type = "example::CoupledList",
    deps = [":coupled_list"],
)

scheduled_test(name = "ticket_test")
