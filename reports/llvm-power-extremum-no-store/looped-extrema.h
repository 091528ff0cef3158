/* A cure: an atomic minimum or maximum becomes a compare-and-swap loop, which stores whether or not the value changes. */
#define CMM_EXTREMUM(load, swap, keeps, p, v, order) __extension__({ \
  __auto_type cmm_place = (p); \
  __auto_type cmm_old = load(cmm_place, __ATOMIC_RELAXED); \
  __typeof__(cmm_old) cmm_operand = (v); \
  while (!swap(cmm_place, &cmm_old, cmm_old keeps cmm_operand ? cmm_old : cmm_operand, order, __ATOMIC_RELAXED)) {} \
  cmm_old; })
#define CMM_SWAP(p, e, d, success, failure) __atomic_compare_exchange_n(p, e, d, 1, success, failure)
#define __atomic_fetch_min(...) CMM_EXTREMUM(__atomic_load_n, CMM_SWAP, <, __VA_ARGS__)
#define __atomic_fetch_max(...) CMM_EXTREMUM(__atomic_load_n, CMM_SWAP, >, __VA_ARGS__)
#define __c11_atomic_fetch_min(...) CMM_EXTREMUM(__c11_atomic_load, __c11_atomic_compare_exchange_weak, <, __VA_ARGS__)
#define __c11_atomic_fetch_max(...) CMM_EXTREMUM(__c11_atomic_load, __c11_atomic_compare_exchange_weak, >, __VA_ARGS__)
