/* The message is sent only after a long count. */
long count;
int message, sent, input = 4;
int main(void) {
  for (int i = 0; i < 52000; i++) __atomic_fetch_add(&count, 2, __ATOMIC_RELAXED);
  message = input + 2;
  __atomic_store_n(&sent, 1, __ATOMIC_RELEASE);
  return 0;
}
