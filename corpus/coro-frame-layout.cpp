// cmm-fuzz: --cc "clang++-22 -std=c++20" --opt -O2 --expect valid
// The store of `parked` comes before the hand-over and nothing follows it: the code is right.
#include <coroutine>
#include <atomic>
std::atomic<void *> mailbox;
int resumed; bool accepting = true;
__attribute__((noinline)) bool hand_over(std::coroutine_handle<> h) { if (!accepting) return false; mailbox.store(h.address(), std::memory_order_release); return true; }
struct Park {
  bool parked = false;
  bool await_ready() { return false; }
  bool await_suspend(std::coroutine_handle<> h) {
    parked = true;
    if (hand_over(h)) return true;
    parked = false; return false;
  }
  void await_resume() { resumed = parked; }
};
struct Job { struct promise_type {
  Job get_return_object() { return {}; }
  std::suspend_never initial_suspend() { return {}; }
  std::suspend_never final_suspend() noexcept { return {}; }
  void return_void() {} void unhandled_exception() {} }; };
Job work() { co_await Park{}; }
void test() { work(); }
