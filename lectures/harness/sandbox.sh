# Runs the compiler and the answers within limits, and as far from everything else as this machine
# allows. Source it, call choose_sandbox once, and then confined for each command.
# shellcheck shell=bash

# Only a backstop, for what the scheduler cannot count: a blocking system call, or a loop before
# main(). A right answer needs a second or two.
time_limit=60

# What choose_sandbox has found to work: bubblewrap, and a change from root to the user nobody.
with_bubblewrap=false
as_nobody=false
nobody=65534
most_tasks=1024

# Appends to the array `wrapper` a bubblewrap that shows only the system's programs and libraries,
# those of the compiler, and the current folder, which it mounts with the option MOUNT.
add_bubblewrap() {
  local mount=$1 compiler prefix folder
  compiler=$(realpath "$(command -v g++)")
  wrapper+=(bwrap --unshare-net --unshare-pid --unshare-ipc --unshare-uts --new-session
    --die-with-parent --cap-drop ALL)
  if $as_nobody; then wrapper+=(--cap-add CAP_SETUID --cap-add CAP_SETGID); fi
  for prefix in '' /usr /usr/local "${compiler%/*/*}"; do
    wrapper+=(--dir "$prefix/") # Otherwise only root could enter it.
    for folder in "$prefix"/{bin,include,lib,lib64,libexec,*-linux-gnu}; do
      if [[ -z $prefix && -L $folder && $folder -ef /usr$folder ]]; then
        # It must stay a link, or a g++ that is started as /bin/g++ looks for its headers in /.
        wrapper+=(--symlink "/usr$folder" "$folder")
      elif [[ -d $folder ]]; then
        wrapper+=(--ro-bind "$folder" "$folder")
      fi
    done
  done
  wrapper+=(--dir /etc)
  for folder in /etc/alternatives /etc/ld.so.cache; do
    wrapper+=(--ro-bind-try "$folder" "$folder")
  done
  wrapper+=(--proc /proc --dev /dev "$mount" . /room --chdir /room --remount-ro /dev --remount-ro /)
}

# confined ROOM read|write COMMAND...
#
# Runs a command in ROOM, which it may only read or also write, and prints the end of its output. A
# flood of output fails nothing. Returns the command's status, or 124 if it ran out of time.
confined() {
  local room=$1 mount=--ro-bind owner=0 status=0 wrapper=()
  if [[ $2 == write ]]; then mount=--bind owner=$nobody; fi
  shift 2
  if $with_bubblewrap; then add_bubblewrap $mount; fi
  if $as_nobody; then
    chown -R $owner "$room" && chmod -R u+w,go=rX "$room" || return
    wrapper+=(setpriv --reuid="$nobody" --regid="$nobody" --clear-groups --no-new-privs)
  fi
  # PWD keeps the room's name out of the debugging information, as Bazel does.
  wrapper+=(prlimit --core=0 --as=$((4 << 30)) --fsize=$((64 << 20)) --nproc="$most_tasks"
    env PWD=/proc/self/cwd TMPDIR=.)
  # The outer limit also ends any child that keeps the pipe open.
  (cd "$room" && timeout --kill-after=5 "$time_limit" env -i PATH="$PATH" LC_ALL=C bash -c \
    'set -o pipefail; "$@" 2>&1 | tail -c 20000' bash "${wrapper[@]}" "$@") 2>/dev/null || status=$?
  if ((status == 124)); then
    echo "It hangs: stopped after $time_limit seconds."
  elif ((status > 128)); then
    echo "It crashes, with signal $(kill -l $((status - 128)) 2>/dev/null || echo "$status")."
  fi
  return $status
}

# Checks that the compiler starts in ROOM and finds its headers.
probe_compiler() { confined "$1" write g++ -x c++ -include cstddef -c /dev/null -o probe.o; }

# Takes the strongest sandbox in which the compiler works, trying each in the new folder ROOM.
# Fails if it works in none.
choose_sandbox() {
  local room=$1
  # The kernel counts all of a user's threads against the limit, also those that run already.
  ((EUID == 0)) || ((most_tasks += $(find /proc/[0-9]*/task -mindepth 1 -maxdepth 1 -uid $EUID \
    2>/dev/null | wc -l)))
  for with_bubblewrap in true false; do
    for as_nobody in true false; do
      if $as_nobody && ((EUID != 0)); then continue; fi
      rm -rf "$room" && mkdir "$room" || return
      if probe_compiler "$room" &>/dev/null; then return; fi
    done
  done
  return 1
}

# Says what the chosen sandbox does, and what it does not.
describe_sandbox() {
  if $with_bubblewrap; then
    echo "Answers run in bubblewrap, with no network and none of your files."
  else
    echo "WARNING: bubblewrap is missing or does not work here, so answers can use the network."
    if $as_nobody; then
      echo "They run as the user nobody, and can read and write whatever every user can."
    else
      echo "They run with your rights, and can read the solutions and change the results."
    fi
  fi
  if ((EUID == 0)) && ! $as_nobody; then
    echo "WARNING: answers run as root, whose number of processes the kernel does not limit."
  fi
}
