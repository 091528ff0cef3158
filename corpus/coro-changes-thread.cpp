// cmm-fuzz: --cc "clang++-14 -std=c++20" --opt -O2 --expect miscompile --kind wrong-value
// The address of a thread-local must not be kept across `co_await`, since another thread resumes the coroutine.
#include <coroutine>
#include <pthread.h>
#include <stdio.h>
thread_local int tag; int *first, *second; void *parked;
struct Park { bool await_ready() { return false; }
  void await_suspend(std::coroutine_handle<> h) { parked = h.address(); }
  void await_resume() {} };
struct Job { struct promise_type {
  Job get_return_object() { return {}; }
  std::suspend_never initial_suspend() { return {}; }
  std::suspend_never final_suspend() noexcept { return {}; }
  void return_void() {} void unhandled_exception() {} }; };
int same;
Job work() { int *a = &tag; co_await Park{}; same = a == &tag; }
void *go(void *) { std::coroutine_handle<>::from_address(parked).resume(); return 0; }
int main() { work(); pthread_t t; pthread_create(&t, 0, go, 0); pthread_join(t, 0); printf("%d\n", same); }
