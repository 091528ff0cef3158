// cmm-fuzz: --cc clang-23 --opt "-O2 -mcmodel=large -mllvm -enable-machine-outliner" --expect miscompile --kind crash
// cmm-fuzz: --cc clang-23 --opt "-O2 -mcmodel=large" --expect valid
/* Each function becomes a `jmpabs` to their common code. Only a processor with APX has that, so the subject traps. */
unsigned numbers[3] = {1, 2, 3}, sum;
__attribute__((noinline)) unsigned first(unsigned *p) { return (p[0] * 3 + p[1]) ^ p[2]; }
__attribute__((noinline)) unsigned second(unsigned *p) { return (p[0] * 3 + p[1]) ^ p[2]; }
void test(void) { sum = first(numbers) + second(numbers); }
