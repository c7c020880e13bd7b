#!/usr/bin/env bash
# The site is built from no file of a lecture's folder but its two pages, so it holds no solution.
set -euo pipefail

# Bzlmod puts a prefix before the name of that repository.
inputs=$(cd ../*site_sources && find -L lectures -path 'lectures/[0-9]*' -type f)
grep -q '/lab\.md$' <<<"$inputs"
if grep -vE '^lectures/[^/]+/(notes|lab)\.md$' <<<"$inputs"; then
  echo "The files above could reach the site."
  exit 1
fi
