/* A cure: a full fence stands before each compare-and-swap that is seq_cst when it fails. */
#define CMM_FENCED(failure, compare) ((failure) == __ATOMIC_SEQ_CST ? __atomic_thread_fence(__ATOMIC_SEQ_CST) : (void)0, compare)
#define __atomic_compare_exchange(p, e, d, weak, success, failure) CMM_FENCED(failure, __atomic_compare_exchange(p, e, d, weak, success, failure))
#define __atomic_compare_exchange_n(p, e, d, weak, success, failure) CMM_FENCED(failure, __atomic_compare_exchange_n(p, e, d, weak, success, failure))
#define __c11_atomic_compare_exchange_strong(p, e, d, success, failure) CMM_FENCED(failure, __c11_atomic_compare_exchange_strong(p, e, d, success, failure))
#define __c11_atomic_compare_exchange_weak(p, e, d, success, failure) CMM_FENCED(failure, __c11_atomic_compare_exchange_weak(p, e, d, success, failure))
#define __sync_bool_compare_and_swap(...) CMM_FENCED(__ATOMIC_SEQ_CST, __sync_bool_compare_and_swap(__VA_ARGS__))
#define __sync_val_compare_and_swap(...) CMM_FENCED(__ATOMIC_SEQ_CST, __sync_val_compare_and_swap(__VA_ARGS__))
