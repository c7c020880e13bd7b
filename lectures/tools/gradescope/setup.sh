#!/usr/bin/env bash
# Gradescope runs this once, when it builds the image. The grader brings its own compiler, so
# nothing is downloaded.
set -euo pipefail
cd "$(dirname "$0")"

tar --extract --no-same-owner --file=grader.tar.gz
# Answers are compiled and run as the user nobody.
chmod a+x .. .
chmod -R a+rX grader
grader/toolchain/bin/g++ --version
