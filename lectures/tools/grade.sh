#!/usr/bin/env bash
# Grades the labs of one student or of a class. Each stage runs in a process of its own, so nothing
# that an answer does costs more than that stage's points.
set -uo pipefail

usage() {
  cat <<'END'
Usage: bazel run //lectures:grade -- [OPTION]...
Prints the points by lab and stage, and writes them with the reports in Gradescope's format.

  --submission DIR   Where the answers are, at any depth. By default, this workspace.
  --class DIR        Grades each folder in DIR as one student's submission, and writes a CSV.
  --out FILE         By default results.json, or results.csv for a class.
  --labs 1,3         By default, all.
  --seed N           Other scenarios and schedules than those of `bazel test`, which uses 0.
  --time-limit S     For a compilation or a stage that hangs. By default, 60 seconds.
  --solutions        Grades the files in the answers/ folders instead.
END
}

command=grade
caller_folder=${BUILD_WORKING_DIRECTORY:-$PWD}
# Bazel's name for the workspace is _main with a MODULE.bazel, and grove without.
for runfiles in "$0".runfiles/{_main,grove} "$(dirname "$0")/.."; do
  [[ ! -f $runfiles/lectures/tools/options.sh ]] || break
done
cd "$runfiles" || exit
# shellcheck source=lectures/tools/options.sh
source lectures/tools/options.sh
# shellcheck source=lectures/harness/submission.sh
source lectures/harness/submission.sh

submission=''
class=''
out=''
seed=0
solutions=false

read_options() {
  while (($# > 0)); do
    [[ $1 != --*=* ]] || set -- "${1%%=*}" "${1#*=}" "${@:2}"
    case $1 in
      -h | --help) usage && exit ;;
      --solutions) solutions=true && shift && continue ;;
      --submission | --class | --out | --labs | --seed | --time-limit) ;;
      *) refuse "unknown argument '$1'; see --help" ;;
    esac
    [[ -n ${2:-} ]] || refuse "$1 needs a value"
    case $1 in
      --submission) submission=$(absolute "$2") ;;
      --class) class=$(absolute "$2") ;;
      --out) out=$(absolute "$2") ;;
      --labs) choose_labs "$2" ;;
      --seed) seed=$2 ;;
      --time-limit) time_limit=$2 ;;
    esac
    shift 2
  done
  check_seed "$seed"
  [[ $time_limit =~ ^[1-9][0-9]{0,5}$ ]] || refuse "--time-limit takes seconds, not '$time_limit'"
  if [[ -n $class ]]; then check_class; else check_submission; fi
  [[ ! -d $out ]] || refuse "--out takes a file, and $out is a folder"
  if [[ -s $out ]] && ! is_earlier_grade; then
    refuse "$out is not an earlier grade, so it stays; choose another file with --out"
  fi
  { mkdir -p "$(dirname "$out")" && : >>"$out"; } 2>/dev/null || refuse "cannot write $out"
}

check_submission() {
  : "${submission:=${BUILD_WORKSPACE_DIRECTORY:-$caller_folder}}" "${out:=$(absolute results.json)}"
  [[ -d $submission ]] || refuse "the submission $submission is not a folder"
}

# Finds the students, in the order of their names.
check_class() {
  [[ -z $submission ]] || refuse "give either --submission or --class"
  [[ -d $class ]] || refuse "the class $class is not a folder"
  : "${out:=$(absolute results.csv)}"
  reports=${out%.csv}-reports
  mapfile -d '' students < <(find "$class/" -mindepth 1 -maxdepth 1 -type d ! -name '.*' \
    ! -name __MACOSX -print0 | LC_ALL=C sort -z | while IFS= read -rd '' folder; do
    [[ $folder -ef $reports ]] || printf '%s\0' "${folder##*/}"
  done)
  ((${#students[@]} > 0)) || refuse "$class has no folders; --class takes one for each student"
}

# The first bytes of the CSV. The byte-order mark tells a spreadsheet that names are in UTF-8.
csv_start=$'\xef\xbb\xbf"student",'

is_earlier_grade() {
  if [[ -n $class ]]; then
    [[ $(head -n 1 "$out" | tr -d '\0') == "$csv_start"*',"total","out of","first failures"'* ]]
  else
    jq -e '.tests | arrays' "$out" &>/dev/null
  fi
}

# Prints the path of the answer whose place in a workspace is FILE, or why there is none. Links are
# not followed, since one could lead to a solution.
find_answer() {
  local file=$1 name=${1##*/} found path
  if $solutions; then
    mapfile -d '' found < <(find "$submission/" -type f -path "*/answers/$name" -print0)
    file=${file%/*}/answers/$name
  else
    mapfile -d '' found < <(find "$submission/" -mindepth 1 \
      -name answers -type d -path "*/lectures/*" -prune -o -type f -name "$name" -print0)
  fi
  for path in "${found[@]}"; do
    if ((${#found[@]} == 1)) || [[ $path -ef $submission/$file ]]; then
      printf %s "$path"
      return
    fi
  done
  if ((${#found[@]} == 0)); then
    echo "The submission has no file $name."
  else
    echo "The submission has ${#found[@]} files called $name. Hand in one."
  fi
  return 1
}

# One line, fit for a terminal, on why a report is a failure, and three more if a count is why.
summary() {
  local line
  line=$(grep -a -m1 -E '^(Next to write|====|It hangs|It crashes)|may (include|use) only' "$1") ||
    line=$(tail -n 1 "$1")
  line=${line/#==== /Failed: }
  {
    printf '%s\n' "${line:0:160}"
    grep -a -m3 -E '^(Counted|Allowed|Likely cause): ' "$1" | cut -c -200
  } | LC_ALL=C tr -cd '[:print:]\n'
}

# Adds a stage to the results. Its output is the file REPORT.
record() {
  local kit=$1 lab=$2 stage=$3 passed=$4 report=$5
  jq -c --arg name "$lab: $stage" --arg stage "$stage" --argjson passed "$passed" \
    --rawfile output "$report" '.points[$stage] as $most | {
      name: $name, score: (if $passed then $most else 0 end), max_score: $most,
      status: (if $passed then "passed" else "failed" end),
      output: $output, output_format: "text", visibility: "visible"}' "$kit" >>"$scratch/tests"
}

row() { printf '%-20s%12s%12s%12s%12s%12s\n' "$@"; }

grade_lab() {
  local kit=$1 room=$scratch/room lab answer stage passed built=false cells why=''
  lab=$(lab_of "$kit")
  if ! answer=$(find_answer "$(jq -r .file "$kit")"); then
    echo "$answer" >"$scratch/report"
  elif build_answer "$kit" "$answer" "$room" >"$scratch/report" 2>&1; then
    built=true
  fi
  for stage in "${stages[@]}"; do
    passed=false
    if $built && run_stage "$kit" "$room" "$stage" "$seed" >"$scratch/report"; then passed=true; fi
    $passed || [[ -n $why ]] || why=$(summary "$scratch/report")
    record "$kit" "$lab" "$stage" $passed "$scratch/report"
  done
  mapfile -t cells < <(tail -n ${#stages[@]} "$scratch/tests" | jq -rs \
    '(.[] | "\(.score)/\(.max_score)"), "\(map(.score) | add)/\(map(.max_score) | add)"')
  row "$lab" "${cells[@]}"
  [[ -n $why ]] || return 0
  echo "    ${why//$'\n'/$'\n'    }"
  echo "Lab $lab: ${why%%$'\n'*}" >>"$scratch/failures"
}

# Grades $submission, and writes the results to FILE.
grade_submission() {
  local file=$1 kit
  : >"$scratch/tests"
  : >"$scratch/failures"
  row lab "${stages[@]}" total
  for kit in "${kits[@]}"; do
    grade_lab "$kit"
    # After each lab, so that a grader that is cut off leaves what it has.
    jq -s --arg sandbox "$(describe_sandbox)" \
      '{score: (map(.score) | add), tests: ., extra_data: {sandbox: $sandbox}}' "$scratch/tests" \
      >"$file" || refuse "cannot write $file"
  done
  row total '' '' '' '' "$(jq -r '"\(.score)/\(.tests | map(.max_score) | add)"' "$file")"
}

# Appends a student's row to the CSV, from the results in FILE. A spreadsheet would take a name
# such as =1+1, 007, TRUE or MARCH1 for a formula, a number, a truth value or a date, even in
# quotes. An apostrophe before it keeps it text.
add_csv_row() {
  local name=$1 file=$2
  jq -j --arg name "$name" --rawfile failures "$scratch/failures" '
    def month: "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-/., ]*[0-9]";
    def text: if test("\\A(\\P{L}|(true|false)\\z|\(month))"; "i") then "\u0027" + . else . end;
    [($name | text), .tests[].score, .score, (.tests | map(.max_score) | add),
      ($failures | rtrimstr("\n") | gsub("\n"; "; "))] | @csv + "\r\n"' "$file" >>"$out"
}

grade_class() {
  local name kit stage header=$csv_start
  for kit in "${kits[@]}"; do
    for stage in "${stages[@]}"; do header+="\"lab $(lab_of "$kit") $stage\","; done
  done
  mkdir -p "$reports" 2>/dev/null || refuse "cannot write to $reports"
  printf '%s"total","out of","first failures"\r\n' "$header" >"$out"
  for name in "${students[@]}"; do
    printf '\n%s\n' "${name//[[:cntrl:]]/?}"
    submission=$class/$name
    grade_submission "$reports/$name.json"
    add_csv_row "$name" "$reports/$name.json" || refuse "cannot write $out"
  done
  echo
  find "$class/" -mindepth 1 -maxdepth 1 ! -type d ! -name '.*' ! -samefile "$out" \
    -printf 'Not graded, because it is not a folder: %f\n' | tr -d '\000-\011\013-\037'
  echo "The points are in $out, and the reports in $reports"
}

command -v jq >/dev/null || refuse "jq is not installed; run ./setup.sh"
read_options "$@"
prepare_grading >&2 || refuse "this machine cannot grade"
describe_sandbox
if [[ -n $class ]]; then
  grade_class
else
  grade_submission "$out"
  echo "The reports are in $out"
fi
