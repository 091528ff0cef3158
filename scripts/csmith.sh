#!/usr/bin/env bash
# Checks Csmith programs at -O3, with and without `static` on their globals. Needs Debian's csmith and libcsmith-dev.
# Usage: scripts/csmith.sh FOLDER [COUNT [COMPILER]]
set -euo pipefail
main=$(realpath "$(dirname "$0")/../dist/cli/main.js")
mkdir -p "$1"
cd "$1"
for seed in $(seq 1 "${2:-300}"); do
  csmith --seed "$seed" --nomain >"static-$seed.c"
  sed -E 's/^static (.* g_[0-9]+.* = )/\1/' "static-$seed.c" >"extern-$seed.c"
done
exec node "$main" check . --cc "${3:-gcc} -I/usr/include/csmith" --opt -O3 --entry func_1
