#!/usr/bin/env bash
# The suite must pass a sound dictionary and fail each flawed one.
set -euo pipefail
suite=$1
unset XML_OUTPUT_FILE

"$suite" --gtest_brief --gtest_filter='*/sound'

for test in \
  Sequential.NoKeyOrValueIsReserved/reserved_key \
  Sequential.SurvivesEachAllocationFailing/half_done_insert \
  Sequential.SurvivesEachAllocationFailing/leak \
  Sequential.RandomOperationsAgreeWithStdMap/forgetful \
  Concurrent.DestructorDestroysAllThatWasStored/leak \
  Concurrent.MemoryStaysLevelUnderChurnWithScans/hoard; do
  output=$("$suite" --gtest_filter="Contract/$test" || true)
  if [[ $output != *"[  FAILED  ] Contract/$test"* ]]; then
    echo "$test did not fail:"$'\n'"$output"
    exit 1
  fi
done
