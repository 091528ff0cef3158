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
#define CMM_NEW_EXTREMUM(keeps, p, v, order) __extension__({ \
  __auto_type cmm_at = (p); \
  __typeof__(*cmm_at) cmm_new = (v); \
  __typeof__(*cmm_at) cmm_was = CMM_EXTREMUM(__atomic_load_n, CMM_SWAP, keeps, cmm_at, cmm_new, order); \
  (__typeof__(*cmm_at))(cmm_was keeps cmm_new ? cmm_was : cmm_new); })
#define __atomic_min_fetch(...) CMM_NEW_EXTREMUM(<, __VA_ARGS__)
#define __atomic_max_fetch(...) CMM_NEW_EXTREMUM(>, __VA_ARGS__)
