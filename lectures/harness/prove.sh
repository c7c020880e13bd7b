#!/usr/bin/env bash
# Shows that a lab's tests reject its skeleton and each of its wrong answers.
#
#   prove.sh KIT SKELETON SOLUTION WRONG_ANSWERS
#
# A wrong answer is the solution with some edits:
#
#   # What is wrong with it
#   ! STAGE: text that the report must contain      (`build` for one that must not get that far)
#   - lines that are in the solution exactly once
#   + what replaces them; without `-` lines before them, they go to the top of the file
#
# An empty line ends an edit.
set -uo pipefail
# shellcheck source=lectures/harness/submission.sh
source lectures/harness/submission.sh

kit=$1 skeleton=$2 solution=$3 wrong_answers=$4
prepare_grading || exit
room=$scratch/room
failures=0

fail() {
  printf 'NOT PROVED: %s\n%s\n\n' "$1" "${2:-}"
  ((++failures))
}

# The command that a report prints must lead to the same verdict.
replays() {
  local setting again
  setting=$(sed -n "s/.*--test_env=GROVE_REPLAY='\(.*\)'\$/\1/p" <<<"$1")
  again=$(confined "$room" read env GROVE_REPLAY="${setting//"'\\''"/"'"}" ./lab </dev/null)
  [[ -n $setting && $again == *"$(grep '^==== ' <<<"$1")"$'\nReplayed.'* ]]
}

prove_skeleton() {
  local stage report
  report=$(build_answer "$kit" "$skeleton" "$room") || {
    fail "the skeleton compiles" "$report"
    return
  }
  for stage in "${stages[@]}"; do
    if report=$(run_stage "$kit" "$room" "$stage") || [[ $report != *"The $stage stage fails."* ]]; then
      fail "the skeleton fails the $stage stage" "$report"
    fi
  done
  echo "tried: the skeleton"
}

prove_answer() {
  local stage=${expected%%: *} report
  printf '%s\n' "$text" >"$scratch/answer.cc"
  if report=$(build_answer "$kit" "$scratch/answer.cc" "$room"); then
    if [[ $stage == build ]] || report=$(run_stage "$kit" "$room" "$stage"); then
      fail "$name: it passes the $stage stage" "$report"
      return
    fi
    replays "$report" || fail "$name: its replay command works" "$report"
  elif [[ $stage != build ]]; then
    fail "$name: it compiles" "$report"
    return
  fi
  [[ $report == *"${expected#*: }"* ]] || fail "$name: the report says \"${expected#*: }\"" "$report"
  echo "tried: $name ($expected)"
}

end_edit() {
  before=${before%$'\n'}
  if [[ -z $before ]]; then
    text=$after$text
  elif [[ $text != *"$before"* || ${text#*"$before"} == *"$before"* ]]; then
    fail "$name: this is in the solution exactly once" "$before"
  else
    text=${text%%"$before"*}${after%$'\n'}${text#*"$before"}
  fi
  before='' after=''
}

prove_skeleton
name='' expected='' text='' before='' after=''
while IFS= read -r line; do
  case $line in
    '#'*)
      end_edit
      [[ -z $name ]] || prove_answer
      name=${line:2} expected='' text=$(<"$solution")
      ;;
    '! '*': '?*) expected=${line:2} ;;
    -*) before+=${line:2}$'\n' ;;
    +*) after+=${line:2}$'\n' ;;
    '') end_edit ;;
    *) fail "$wrong_answers can be read" "$line" ;;
  esac
done < <(cat "$wrong_answers" && printf '\n#\n')
((failures == 0))
