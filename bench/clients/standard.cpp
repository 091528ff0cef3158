#include <atomic>
#include <mutex>
#include <thread>
#include "client.h"
using namespace std;

#if CLIENT_mutex
mutex m; COUNTING(, m.lock(), m.unlock())
#elif CLIENT_timed_mutex
timed_mutex m; COUNTING(, while (!m.try_lock_for(1ms)) {}, m.unlock())
#elif CLIENT_lock_both
recursive_mutex a, b; COUNTING(, self ? lock(a, b) : lock(b, a), a.unlock(); b.unlock())
#elif CLIENT_shared_mutex
#include <shared_mutex>
shared_mutex m; COUNTING(, m.lock_shared(); m.unlock_shared(); m.lock(), m.unlock())
#elif CLIENT_atomic_wait
atomic<int> l; COUNTING(, while (l.exchange(1)) l.wait(1), l = 0; l.notify_one())
#elif CLIENT_atomic_flag
atomic_flag l; COUNTING(, while (l.test_and_set()) l.wait(true), l.clear(); l.notify_all())
#elif CLIENT_atomic_ref
int l; COUNTING(, while (atomic_ref(l).exchange(1, memory_order_acquire)) this_thread::yield(), atomic_ref(l).store(0, memory_order_release))
#elif CLIENT_semaphore
#include <semaphore>
binary_semaphore s(1); COUNTING(, s.acquire(), s.release())
#elif CLIENT_latch
#include <latch>
int main() { latch done(1); int value = 0; thread t([&] { IN_ORDER(value = 5, done.count_down()); }); done.wait(); assert(value == 5); t.join(); }
#elif CLIENT_barrier
#include <barrier>
barrier meeting(2); mutex m; COUNTING(, meeting.arrive_and_wait(); m.lock(), m.unlock())
#elif CLIENT_condition
#include <condition_variable>
#include <deque>
struct item; mutex m; condition_variable more; deque<item *> q;
SENDING(int id, , { lock_guard held(m); q.push_back(item); more.notify_one(); }, unique_lock held(m); more.wait_for(held, 1h, [] { return !q.empty(); }); item = q[0]; q.pop_front())
#elif CLIENT_call_once
once_flag once; int made;
int main() { auto work = [] { call_once(once, [] { made++; }); assert(made == 1); }; jthread a(work), b(work); }
#elif CLIENT_local_static
#include <string>
const string &name() { static const string text(40, 'x'); return text; }
int main() { auto work = [] { assert(name().size() == 40); }; thread a(work), b(work); a.join(); b.join(); }
#elif CLIENT_shared_ptr
#include <memory>
int main() { auto p = make_shared<int>(3); weak_ptr<int> w = p; thread a([p] { assert(*p == 3); }), b([w] { if (auto q = w.lock()) assert(*q == 3); }); p.reset(); a.join(); b.join(); }
#elif CLIENT_atomic_shared_ptr
#include <memory>
atomic<shared_ptr<int>> box;
int main() { thread t([] { box = make_shared<int>(3); }); while (!box.load()) {} assert(*box.load() == 3); t.join(); }
#elif CLIENT_future
#include <future>
int main() { promise<int> p; auto f = p.get_future(); thread t([&] { p.set_value(4); }); assert(f.get() == 4); t.join(); }
#elif CLIENT_async_throws
#include <future>
#include <stdexcept>
int main() { auto f = async(launch::async, []() -> int { throw runtime_error("no"); }); try { return f.get(); } catch (const runtime_error &e) { assert(e.what()[0] == 'n'); } }
#elif CLIENT_map
#include <map>
#include <string>
mutex m; map<string, int> counts; COUNTING(, m.lock(); counts["key " + to_string(i)]++, m.unlock())
#elif CLIENT_unordered_map
#include <unordered_map>
#include <vector>
mutex m; unordered_map<int, vector<long>> lists; COUNTING(, m.lock(); lists[i].push_back(self), m.unlock())
#elif CLIENT_workers
#include <vector>
int main() { atomic<int> next{0}; vector<int> squares(9); vector<thread> all; for (int i = 0; i < 3; i++) all.emplace_back([&] { for (int n; (n = next++) < 9;) squares[n] = n * n; }); for (auto &t : all) t.join(); assert(squares[8] == 64 && next == 12); }
#elif CLIENT_thread_local
atomic<int> total; struct Tally { int n = 0; ~Tally() { total += n; } }; thread_local Tally tally;
int main() { auto work = [] { tally.n += 2; }; thread a(work), b(work); a.join(); b.join(); assert(total == 4); }
#elif CLIENT_stop_token
int main() { atomic<int> laps{0}; jthread t([&](stop_token stop) { while (!stop.stop_requested()) { laps++; this_thread::sleep_for(1ms); } }); while (laps < 2) {} }
#elif CLIENT_iostream
#include <iostream>
mutex m; COUNTING(, m.lock(); cout << "thread " << self << ' ' << 0.5 * i << endl, m.unlock())
#endif
