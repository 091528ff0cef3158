// cmm-fuzz: --cc "clang-22 -std=c++20" --opt -O2 --expect valid
// C++20: a release store through atomic_ref.
#include <atomic>
int plain, extra;
void test() { extra = 1; std::atomic_ref<int>(plain).store(1, std::memory_order_release); }
