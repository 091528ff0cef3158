/* A mailbox with a doorbell register, and no main. */
struct mailbox { long letter; int full; volatile unsigned doorbell; };
int post(struct mailbox *box, long letter) {
  if (__atomic_load_n(&box->full, __ATOMIC_ACQUIRE)) return 0;
  box->letter = letter + 6;
  __atomic_store_n(&box->full, 1, __ATOMIC_RELEASE);
  box->doorbell = (unsigned)letter + 2; /* volatile */
  return 1;
}
long collect(struct mailbox *box) {
  if (!__atomic_load_n(&box->full, __ATOMIC_ACQUIRE)) return -1;
  long letter = box->letter;
  __atomic_store_n(&box->full, 0, __ATOMIC_RELEASE);
  return letter;
}
