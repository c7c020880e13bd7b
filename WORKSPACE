workspace(name = "grove")

load("//tools/offline:repositories.bzl", "offline_repositories")

offline_repositories()
