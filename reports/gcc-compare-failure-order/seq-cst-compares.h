/* A cure: each compare-and-swap is seq_cst when it succeeds, so that order is never weaker than the one on failure. */
#define __atomic_compare_exchange(p, e, d, weak, success, failure) __atomic_compare_exchange(p, e, d, weak, __ATOMIC_SEQ_CST, failure)
#define __atomic_compare_exchange_n(p, e, d, weak, success, failure) __atomic_compare_exchange_n(p, e, d, weak, __ATOMIC_SEQ_CST, failure)
#define __c11_atomic_compare_exchange_strong(p, e, d, success, failure) __c11_atomic_compare_exchange_strong(p, e, d, __ATOMIC_SEQ_CST, failure)
#define __c11_atomic_compare_exchange_weak(p, e, d, success, failure) __c11_atomic_compare_exchange_weak(p, e, d, __ATOMIC_SEQ_CST, failure)
