#!/usr/bin/env bash
# The word count and the timer queue print what they should.
set -euo pipefail
[[ $(for _ in {1..500}; do echo to be or not to be; done | "$1") == $'be 1000\nnot 500\nor 500\nto 1000\n4 different words' ]]
[[ $("$2") == $'answered\nshutting down\nclose' ]]
