// RUN: %clang --target=aarch64-linux-gnu -O2 -march=armv8-a -mtune=oryon-1 -S %s -o - | FileCheck %s
// CHECK-NOT: {{[[:space:]]}}ldp{{[[:space:]]}}
// cmm-fuzz: --cc "clang-23 --target=aarch64-linux-gnu" --opt "-O2 -march=armv8-a -mtune=oryon-1" --expect miscompile --kind torn-atomic
// cmm-fuzz: --cc "clang-23 --target=aarch64-linux-gnu" --opt "-O2 -march=armv8-a -mtune=neoverse-v2" --expect valid
/* Tuning must not add instructions. This one makes the load an `ldp`, which is indivisible only from Armv8.4. */
_Atomic __int128 pair;
__int128 seen;
void test(void) { seen = __c11_atomic_load(&pair, __ATOMIC_RELAXED); }
