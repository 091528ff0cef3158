// cmm-fuzz: --cc gcc --opt -O2 --expect miscompile --kind torn-atomic
// cmm-fuzz: --cc clang-19 --opt -O2 --expect valid
/* The pair needs an alignment of 4, and here it lies across two cache lines. gcc stores it with one `movq` all the same. */
struct pair { unsigned first, second; };
struct { unsigned before[15]; struct pair both; } shared __attribute__((aligned(64)));
void test(void) {
  struct pair ones = {1, 1};
  __atomic_store(&shared.both, &ones, __ATOMIC_RELAXED);
}
