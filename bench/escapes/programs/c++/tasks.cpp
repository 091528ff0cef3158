// Tasks with virtual functions and a count of references, under a guard object. It needs no library.
#include <pthread.h>
template <typename T> struct Atomic {
  T value{};
  T add(T n) { return __atomic_add_fetch(&value, n, __ATOMIC_ACQ_REL); }
};
struct Guard {
  pthread_mutex_t &mutex;
  explicit Guard(pthread_mutex_t &given) : mutex(given) { pthread_mutex_lock(&mutex); }
  ~Guard() { pthread_mutex_unlock(&mutex); }
};
struct Task {
  Atomic<int> users;
  virtual long run() const { return 1; }
};
struct Scaled : Task {
  long factor = 0;
  long run() const override { return 6 * factor; }
};
pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
long total;
int finished;
static void *use(void *given) {
  auto *task = static_cast<Task *>(given);
  long part = task->run();
  {
    Guard guard(mutex);
    total += part;
  }
  if (task->users.add(1) == 2) finished = 4;
  return nullptr;
}
int main(int count, char **) {
  auto *task = new Scaled;
  task->factor = count + 6;
  pthread_t first, second;
  pthread_create(&first, nullptr, use, task);
  pthread_create(&second, nullptr, use, task);
  pthread_join(first, nullptr);
  return pthread_join(second, nullptr);
}
