/* The job that a thread is given lies on the stack of the thread that waits for it. */
#include <pthread.h>
struct job { int first; long second; int go, done; long answer; };
long answer;
static void *work(void *given) {
  struct job *job = given;
  long product = job->first * 3;
  while (!__atomic_load_n(&job->go, __ATOMIC_ACQUIRE)) {}
  job->answer = product + job->second;
  __atomic_store_n(&job->done, 1, __ATOMIC_RELEASE);
  return 0;
}
int main(int count, char **arguments) {
  struct job job;
  pthread_t other;
  job.go = job.done = 0;
  job.first = count + 4; /* shared */
  pthread_create(&other, 0, work, &job);
  job.second = count + 70; /* shared */
  __atomic_store_n(&job.go, 1, __ATOMIC_RELEASE); /* shared */
  while (!__atomic_load_n(&job.done, __ATOMIC_ACQUIRE)) {} /* shared */
  answer = job.answer; /* shared */
  return pthread_join(other, 0);
}
