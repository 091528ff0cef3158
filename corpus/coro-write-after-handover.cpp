// cmm-fuzz: --cc "clang++-14 -std=c++20" --opt -O2 --expect miscompile --kind introduced-store
// Report: LLVM 56301.
// Once `offer` has published the handle, another thread may destroy the frame, so nothing may write to it.
#include <atomic>
#include <coroutine>
std::atomic<void *> inbox;
bool open = true;
int waited;
__attribute__((noinline)) std::coroutine_handle<> offer(std::coroutine_handle<> h) {
  if (!open) return nullptr;
  inbox.store(h.address(), std::memory_order_release);
  return std::noop_coroutine();
}
struct Wait {
  bool slept = false;
  bool await_ready() { return false; }
  std::coroutine_handle<> await_suspend(std::coroutine_handle<> h) {
    slept = true;
    if (auto other = offer(h)) return other;
    slept = false;
    return h;
  }
  void await_resume() { waited = slept; }
};
struct Job {
  struct promise_type {
    Job get_return_object() { return {}; }
    std::suspend_never initial_suspend() { return {}; }
    std::suspend_never final_suspend() noexcept { return {}; }
    void return_void() {}
    void unhandled_exception() {}
  };
};
Job work() { co_await Wait{}; }
void test() { work(); }
