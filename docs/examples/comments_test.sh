#!/usr/bin/env bash
# Compiles the examples in the library's `///` comments, all in one translation unit.
#
# An example is an indented block that names `grove::`, which diagrams and fragments do not. Each
# becomes the body of a function, or of a namespace if it declares a static member.
set -euo pipefail

mapfile -t headers < <(find core uc trees persistent -name '*.h' | sort)

examples() {
  awk '
    function finish() {
      if (block ~ /grove::/) {
        if (!included[file]++) includes = includes "#include \"" file "\"\n"
        ++count
        opening = block ~ /static / ? "namespace example_" count : "void example_" count "()"
        bodies = bodies opening " {\n#line " line " \"" file "\"\n" block "}\n"
      }
      block = ""
    }
    sub(/^ *\/\/\/     /, "        ") || (block != "" && sub(/^ *\/\/\/$/, "")) {
      if (block == "") { file = FILENAME; line = FNR }
      block = block $0 "\n"
      next
    }
    { finish() }
    END {
      print includes bodies
      print count + 0, "examples" >"/dev/stderr"
      exit count == 0
    }' "${headers[@]}"
}

{
  printf '#include <%s>\n' array atomic cassert cstdint iostream map mutex queue ranges \
    shared_mutex string thread unordered_map
  examples
} | g++ -std=c++20 -fsyntax-only -iquote . -x c++ -
