# What the instructors' commands share. Source it with the runfiles as the working directory, after
# setting `command` to the program's name and `caller_folder` to where the user was.
# shellcheck shell=bash disable=SC2154

kits=(lectures/*/kit.json)

refuse() {
  echo "$command: $1" >&2
  exit 2
}

[[ -f ${kits[0]} ]] || refuse "this copy of the course has no labs"

absolute() { if [[ $1 == /* ]]; then echo "$1"; else echo "$caller_folder/$1"; fi; }

# Keeps in `kits` only those of the labs in a list such as 1,3.
choose_labs() {
  local number numbers found
  [[ $1 =~ ^[0-9]{1,2}(,[0-9]{1,2})*$ ]] || refuse "--labs takes numbers such as 1,3, not '$1'"
  IFS=, read -ra numbers <<<"$1"
  kits=()
  for number in "${numbers[@]}"; do
    found=(lectures/"$(printf %02d $((10#$number)))"-*/kit.json)
    [[ -f ${found[0]} ]] || refuse "there is no lab $number"
    [[ " ${kits[*]} " == *" ${found[0]} "* ]] || kits+=("${found[0]}")
  done
}

check_seed() { [[ $1 =~ ^[0-9]{1,18}$ ]] || refuse "--seed takes a whole number, not '$1'"; }

lab_of() { basename "$(dirname "$1")"; }
