/* A waiter queues a node from its own stack, and the holder passes a ticket back through it. */
#include <pthread.h>
struct node { long request, ticket; int granted; };
struct node *queue;
long ticket, input = 8;
static void *waiter(void *unused) {
  struct node node;
  node.granted = 0;
  node.request = input + 4; /* shared */
  __atomic_store_n(&queue, &node, __ATOMIC_RELEASE);
  while (!__atomic_load_n(&node.granted, __ATOMIC_ACQUIRE)) {} /* shared */
  ticket = node.ticket; /* shared */
  return unused;
}
int main(void) {
  pthread_t thread;
  struct node *first;
  pthread_create(&thread, 0, waiter, 0);
  while (!(first = __atomic_load_n(&queue, __ATOMIC_ACQUIRE))) {}
  first->ticket = first->request * 3;
  __atomic_store_n(&first->granted, 1, __ATOMIC_RELEASE);
  return pthread_join(thread, 0);
}
