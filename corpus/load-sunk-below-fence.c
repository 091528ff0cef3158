// cmm-fuzz: --cc "clang-22 --target=riscv64-linux-gnu" --opt -O2 --expect miscompile --kind weakened-order
// cmm-fuzz: --cc riscv64-linux-gnu-gcc --opt -O2 --expect valid
/* The fence releases the read of message: a thread that sees a later store of this one may overwrite it. Clang moves
 * the load below the fence, to the branch that uses it. */
int message, present;
void test(void) {
  int copy = 0;
  if (present) copy = message;
  __atomic_thread_fence(__ATOMIC_SEQ_CST);
  if (copy) present = 1;
}
