#!/usr/bin/env bash
# The README's example is this program, and prints what it should.
set -euo pipefail
[[ $("$1") == $'1 one\n2 two' ]]
[[ $(<README.md) == *"$(sed -n '/#include "/,$p' docs/examples/quick_start.cc)"* ]]
