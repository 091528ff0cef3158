/* Functions of a library, which get their objects through pointers. */
struct object { int references; long payload; unsigned sequence; };
void destroy(struct object *);
void release(struct object *object, long last) {
  object->payload = last + 2;
  if (__atomic_fetch_sub(&object->references, 1, __ATOMIC_RELEASE) != 1) return;
  __atomic_thread_fence(__ATOMIC_ACQUIRE);
  destroy(object);
}
void update(struct object *object, long value) {
  unsigned sequence = __atomic_load_n(&object->sequence, __ATOMIC_RELAXED);
  __atomic_store_n(&object->sequence, sequence + 1, __ATOMIC_RELAXED);
  __atomic_thread_fence(__ATOMIC_RELEASE);
  __atomic_store_n(&object->payload, value, __ATOMIC_RELAXED);
  __atomic_store_n(&object->sequence, sequence + 2, __ATOMIC_RELEASE);
}
int enter(int *mine, int *theirs) {
  __atomic_store_n(mine, 1, __ATOMIC_SEQ_CST);
  return __atomic_load_n(theirs, __ATOMIC_SEQ_CST);
}
