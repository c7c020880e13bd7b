#!/usr/bin/env bash
# Exports a small workspace, from Git and without it.
set -euo pipefail
# shellcheck source=lectures/tools/expect.sh
source lectures/tools/expect.sh

handout=$PWD/lectures/handout
export BUILD_WORKING_DIRECTORY=$TEST_TMPDIR BUILD_WORKSPACE_DIRECTORY=$TEST_TMPDIR/course
mkdir -p "$BUILD_WORKSPACE_DIRECTORY"/lectures/{03-locks/answers,tools}
cd "$BUILD_WORKSPACE_DIRECTORY"
echo skeleton | tee WORKSPACE .bazelrc >lectures/03-locks/mcs_lock.cc
echo secret | tee lectures/03-locks/answers/{mcs_lock.cc,wrong_answers.txt} >lectures/tools/grade_test.sh

expect_clean_copy() {
  expect "the copy has just these files" diff <(cd "../$1" && find . ! -type d | LC_ALL=C sort) \
    <(printf '%s\n' ./.bazelrc ./WORKSPACE ./lectures/03-locks/mcs_lock.cc)
  expect "the skeleton is untouched" grep -qx skeleton "../$1/lectures/03-locks/mcs_lock.cc"
}

ln -s lectures bazel-bin
"$handout" "plain copy"
expect_clean_copy "plain copy"
rm bazel-bin

git init -q . && git add . && git -c user.name=test -c user.email=test@example.com commit -qm Start
echo secret | tee grades.csv >lectures/03-locks/mcs_lock.cc
mkdir ../empty
expect "it warns of what is left out" grep -q "not committed" <<<"$("$handout" empty 2>&1)"
expect_clean_copy empty

expect_refusal "is not an empty folder" "$handout" empty
expect_clean_copy empty
expect_refusal "is not an empty folder" "$handout" course/WORKSPACE
expect_refusal "inside the workspace" "$handout" course/students
expect_refusal "Usage" "$handout"
expect_refusal "Usage" "$handout" one two

echo "A lab that is left out keeps its lecture, and a page for links."
mkdir lectures/04-trees
echo text | tee lectures/{03-locks,04-trees}/{BUILD,notes.md,tests.cc} >/dev/null
printf '%s\n' '# Lab 3' 'The task' '## Reading a report' 'Columns' '## Hints' >lectures/03-locks/lab.md
printf '%s\n' 'LABS = [' '    "03-locks",' '    "04-trees",' ']' >lectures/BUILD
git add lectures && git -c user.name=test -c user.email=test@example.com commit -qm More
"$handout" fewer --without 3
expect_refusal "there is no lab 5" "$handout" --without 3,5 none
expect_refusal "--without takes the numbers" "$handout" none --without
expect "a refusal writes nothing" test ! -e ../none
cd ../fewer/lectures
expect "just these files stay" diff <(printf '%s\n' 0*/*) \
  <(printf '%s\n' 03-locks/{BUILD,lab.md,notes.md} 04-trees/{BUILD,notes.md,tests.cc})
expect "the grader loses the lab" diff BUILD <(printf '%s\n' 'LABS = [' '    "04-trees",' ']')
expect "the page loses the task" diff 03-locks/lab.md \
  <(printf '%s\n' '# Lab 3' '' 'This lab is not part of your course.' '' '## Reading a report' Columns)
