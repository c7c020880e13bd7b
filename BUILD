# The root package has no targets of its own: README.md lists the ones to start from.
