/* A function queues a record on its own stack, and waits for the answer there. */
struct waiter { long ticket, answer; int granted; };
struct waiter *queue;
long ticket = 5, answer;
void test(void) {
  struct waiter self;
  self.granted = 0;
  self.answer = 0;
  self.ticket = ticket; /* shared */
  __atomic_store_n(&queue, &self, __ATOMIC_RELEASE);
  while (!__atomic_load_n(&self.granted, __ATOMIC_ACQUIRE)) {} /* shared */
  answer = self.answer + 1; /* shared */
  __atomic_store_n(&queue, 0, __ATOMIC_RELAXED);
}
