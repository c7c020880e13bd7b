#!/usr/bin/env bash
# Each program in the toolchain's bin/ is a copy of this. It starts the real program of its name
# with the C library that came with it, whichever the system has.
here=$(realpath "${0%/*}/..")
name=${0##*/}
loader=$here/lib/ld-linux-x86-64.so.2
options=()
if [[ $name == g++ ]]; then
  options=(--sysroot="$here" -B "$here/bin/" -B "$here/lib/" -nostdinc -fno-use-linker-plugin)
  for folder in "$here"/include/*; do options+=(-isystem "$folder"); done
  options+=("-Wl,--dynamic-linker=$loader,--disable-new-dtags,-rpath=$here/lib")
fi
exec "$loader" --library-path "$here/lib" "$here/libexec/$name" "${options[@]}" "$@"
