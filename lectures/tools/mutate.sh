#!/usr/bin/env bash
# Looks for wrong answers that get full marks. It changes each solution in one place at a time,
# grades each such mutant, and fails if one survives for which answers/survivors.txt has no reason.
# It also grades answers/second.cc, a right answer in another style, which must pass.
set -uo pipefail

usage() {
  cat <<'END'
Usage: bazel run //lectures:mutate -- [OPTION]...

  --labs 1,3         By default, all.
  --only PATTERN     Only the mutants whose names, such as 12-drop, match this regular expression.
  --list             Shows the mutants, and grades nothing.
END
}

command=mutate
caller_folder=${BUILD_WORKING_DIRECTORY:-$PWD}
# shellcheck source=lectures/tools/options.sh
source lectures/tools/options.sh || exit
# shellcheck source=lectures/harness/submission.sh
source lectures/harness/submission.sh

only=''
list=false
while (($# > 0)); do
  [[ $1 != --*=* ]] || set -- "${1%%=*}" "${1#*=}" "${@:2}"
  case $1 in
    -h | --help) usage && exit ;;
    --list) list=true && shift && continue ;;
    --labs) choose_labs "${2:-}" ;;
    --only) [[ -n ${2:-} ]] || refuse "--only needs a value" && only=$2 ;;
    *) refuse "unknown argument '$1'; see --help" ;;
  esac
  shift 2
done

# Each operator is a name and a substitution for `sed -E`. It is tried at each place in a line.
relaxed=std::memory_order_relaxed
place='[a-z][][a-z_0-9.>()-]*'
operators=(
  negate 's/\b(if|while) \(/\1_not (/'
  lt 's/ < / <= /' le 's/ <= / < /' gt 's/ > / >= /' ge 's/ >= / > /'
  and 's/ && / || /' or 's/ \|\| / \&\& /'
  store "s/^( +((if|for) .*\) )?)($place) = (.*);/\1\4.store(\5, $relaxed);/"
  read "s/^( +[A-Za-z][^=(]* [a-z_]+ = [a-z][][a-z_.>-]*);/\1.load($relaxed);/"
  load "s/\.load\(\)/.load($relaxed)/"
  rmw "s/([.>](store|exchange|compare_exchange_strong|fetch_add)\([^()]*)\)/\1, $relaxed)/"
  order 's/Order::(acquire|release|acq_rel|seq_cst)/Order::relaxed/'
)
preamble='#include <atomic>
#define if_not(...) if (!(__VA_ARGS__))
#define while_not(...) while (!(__VA_ARGS__))
#line 1'

# Whether line I, from 0, is a whole statement.
is_statement() {
  [[ ${lines[$1]} == '  '*';' && (${lines[$1 - 1]} == *[';{}'] || -z ${lines[$1 - 1]// /}) ]]
}

is_declaration() { [[ ${lines[$1]} =~ ^\ +(const\ |[A-Za-z][A-Za-z0-9_:\<\>]*[*\&]?\ [a-z]) ]]; }

# Calls try_mutant for each mutant of `lines`. To drop a declaration or the last return of a
# function would only show that the compiler objects.
each_mutant() {
  local i j nth changed
  for i in "${!lines[@]}"; do
    [[ ${lines[i]} == '  '* ]] || continue
    if is_statement "$i"; then
      if [[ ${lines[i]} =~ ^\ +(delete\ |return\;) ]] || ! is_declaration "$i"; then
        try_mutant "$i" drop ';'
      fi
      if is_statement $((i + 1)) && [[ ${lines[i + 1]} != *'  return'* ]] && ! feeds_next "$i"; then
        try_mutant "$i" swap "${lines[i + 1]}" "${lines[i]}"
      fi
    fi
    for ((j = 0; j < ${#operators[@]}; j += 2)); do
      for ((nth = 1; ; ++nth)); do
        changed=$(sed -E "${operators[j + 1]}$nth" <<<"${lines[i]}")
        [[ $changed != "${lines[i]}" ]] || break
        try_mutant "$i" "${operators[j]}${nth#1}" "$changed"
      done
    done
  done
}

# Whether line I declares a variable that the next line uses.
feeds_next() {
  is_declaration "$1" && [[ ${lines[$1]} =~ \ ([a-z_]+)(\ =|[\(\{\;]) ]] &&
    grep -qw "${BASH_REMATCH[1]}" <<<"${lines[$1 + 1]}"
}

# Whether survivors.txt has a line such as "right: 9-swap 9-store" for this name.
is_right() { grep -qsE "^right:.* $1( |$)" "$answers/survivors.txt"; }

# try_mutant I OPERATOR LINE...: grades the solution with these lines in place of those from I on.
try_mutant() {
  local i=$1 name=$(($1 + 1))-$2 verdict stage
  shift 2
  [[ $name =~ $only ]] || return
  printf '%s\n' "$preamble" "${lines[@]:0:i}" "$@" "${lines[@]:i+$#}" >"$scratch/mutant.cc"
  if $list; then
    verdict=listed
  elif ! build_answer "$kit" "$scratch/mutant.cc" "$scratch/room" >/dev/null; then
    verdict='does not compile'
  elif stage=$(first_failed_stage "$kit" "$scratch/room"); then
    verdict="rejected: $stage"
    ((++rejected))
  elif is_right "$name"; then
    verdict='survives: right'
    ((++right))
  else
    verdict='SURVIVES'
    ((++unexplained))
  fi
  printf '  %-12s %-22s%s\n' "$name" "$verdict" "$(tr -s ' ' <<<" $*")"
}

require_pass() {
  local stage=build
  if ! build_answer "$kit" "$1" "$scratch/room" || stage=$(first_failed_stage "$kit" "$scratch/room"); then
    echo "  $1 FAILS at the $stage stage."
    status=1
    return 1
  fi
}

prepare_grading >&2 || refuse "this machine cannot grade"
status=0
for kit in "${kits[@]}"; do
  lab_of "$kit"
  answers=${BUILD_WORKSPACE_DIRECTORY:-$caller_folder}/$(dirname "$kit")/answers
  solution=$answers/$(basename "$(jq -r .file "$kit")")
  [[ -f $solution ]] || refuse "there is no $solution; a students' copy has no solutions"
  if ! $list && [[ -z $only ]]; then
    # If the solution failed, every mutant would count as rejected.
    require_pass "$solution" || continue
    require_pass "$answers/second.cc"
  fi
  mapfile -t lines < <(sed -E 's| *//.*||' "$solution")
  rejected=0 right=0 unexplained=0
  each_mutant
  $list || echo "  $rejected rejected, $right right, $unexplained not explained"
  ((unexplained == 0)) || status=1
done
exit $status
