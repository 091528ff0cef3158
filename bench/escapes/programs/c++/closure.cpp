// A closure on the heap is handed to a thread, and a guard's destructor releases what it computes.
#include <pthread.h>
long result, copy, input = 5;
int finished;
struct Finish {
  ~Finish() { __atomic_store_n(&finished, 1, __ATOMIC_RELEASE); }
};
template <class Work> void *run(void *given) {
  (*static_cast<Work *>(given))();
  return nullptr;
}
int main() {
  auto work = [factor = input + 3] {
    Finish finish;
    result = factor * 7;
  };
  pthread_t thread;
  pthread_create(&thread, nullptr, run<decltype(work)>, new auto(work));
  while (!__atomic_load_n(&finished, __ATOMIC_ACQUIRE)) {}
  copy = result;
  return pthread_join(thread, nullptr);
}
