#!/bin/sh
# Writes the assembly to reduced.s, then exits with 1 if the fault is there and 0 if it is not.
# CC may name another compiler, OPT other flags, and CMM_FUZZ the cmm-fuzz command.
case ${CC%% *} in [/\'\"]*) ;; */*) CC="'$PWD'/$CC" ;; esac
cd "$(dirname "$0")" || exit 2
# Where `cmm-fuzz install-compilers` puts its commands.
PATH="$PATH:${CMM_FUZZ_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/cmm-fuzz}/compilers/bin"
[ -n "$CC" ] || CC='arm-linux-gnueabihf-gcc-16 -march=armv8-a+simd'
[ -n "$OPT" ] || OPT=-O2
compile() { eval "$CC $OPT" '"$@"'; }
if command -v "${CMM_FUZZ:-cmm-fuzz}" >/dev/null; then
  echo "The compiler writes reduced.s with all your rights. The check itself is confined." >&2
  compile -w -S reduced.c -o reduced.s
  exec "${CMM_FUZZ:-cmm-fuzz}" check reduced.c --cc "$CC" --opt="$OPT"
fi
echo 'cmm-fuzz is not on PATH, so the compiler and any demo run with all your rights. Read the files first if they come from a stranger.' >&2
compile -w -S reduced.c -o reduced.s
echo "There is no demo; compare reduced.s with report.md." >&2
exit 2
