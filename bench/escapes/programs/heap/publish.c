/* One function publishes blocks: through a typed pointer, a `void *` and an integer. */
#include <stdint.h>
#include <stdlib.h>
struct message { char kind; int body; struct message *more; };
struct message *typed;
void *untyped;
uintptr_t tagged;
int input = 9;
void test(void) {
  struct message *first = malloc(sizeof *first), *second = malloc(sizeof *second);
  second->body = input;
  first->kind = 3;
  first->more = second;
  __atomic_store_n(&typed, first, __ATOMIC_RELEASE);
  long *pair = malloc(2 * sizeof *pair);
  pair[1] = input + 1;
  __atomic_store_n(&untyped, pair, __ATOMIC_RELEASE);
  int *one = malloc(sizeof *one);
  *one = input + 2;
  __atomic_store_n(&tagged, (uintptr_t)one | 1, __ATOMIC_RELEASE);
}
