/* One thread pushes nodes by compare-and-swap, and another takes them all at once. */
#include <pthread.h>
#include <stdlib.h>
struct node { struct node *next; char tag; long value; };
struct stack { struct node *top; long sum; };
static void *take(void *given) {
  struct stack *stack = given;
  for (int taken = 0; taken < 3;)
    for (struct node *node = __atomic_exchange_n(&stack->top, 0, __ATOMIC_ACQUIRE); node; node = node->next, taken++)
      stack->sum += node->value + node->tag;
  return 0;
}
long sum;
int main(void) {
  struct stack *stack = calloc(1, sizeof *stack);
  pthread_t other;
  pthread_create(&other, 0, take, stack);
  for (int i = 1; i <= 3; i++) {
    struct node *node = malloc(sizeof *node), *top = __atomic_load_n(&stack->top, __ATOMIC_RELAXED);
    node->value = 100 * i;
    node->tag = i;
    do node->next = top;
    while (!__atomic_compare_exchange_n(&stack->top, &top, node, 0, __ATOMIC_RELEASE, __ATOMIC_RELAXED));
  }
  pthread_join(other, 0);
  sum = stack->sum;
  return 0;
}
