#!/usr/bin/env bash
# Checks Csmith programs at -O3. Those of even seeds lose the `static` on their globals, and those that run natively for
# over a second are set aside as `.endless`. Needs Debian's csmith and libcsmith-dev.
# Usage: scripts/csmith.sh FOLDER [COUNT [COMPILER]]
set -euo pipefail
main=$(realpath "$(dirname "$0")/../dist/cli/main.js")
mkdir -p "$1"
cd "$1"
for seed in $(seq 1 "${2:-300}"); do
  csmith --seed "$seed" --nomain >"$seed.c"
  if ((seed % 2 == 0)); then sed -i -E 's/^static (.* g_[0-9]+.* = )/\1/' "$seed.c"; fi
  printf '#include "%s.c"\nint main(void) { func_1(); }\n' "$seed" | gcc -w -I/usr/include/csmith -x c - -o native
  timeout 1 ./native || mv "$seed.c" "$seed.endless"
done
rm native
exec node "$main" check . --cc "${3:-gcc} -I/usr/include/csmith" --opt -O3 --entry func_1
