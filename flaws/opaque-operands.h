/* A cure: the operand of each atomic update goes through a volatile object. So the compiler does not know its value,
 * and cannot keep it in the register of the result. */
#ifdef __cplusplus
/* <atomic> has updates in constraints, where a statement expression is an error. */
template <class T> __attribute__((always_inline)) inline T cmm_opaque(T value) {
  volatile T operand = value;
  return operand;
}
#define CMM_OPAQUE(v) ::cmm_opaque(+(v))
#define CMM_OPAQUE_VALUE(v) (v)
#else
#define CMM_OPAQUE(v) __extension__({ volatile __typeof__(+(v)) cmm_operand = (v); +cmm_operand; })
/* What is exchanged may be a pointer. */
#define CMM_OPAQUE_VALUE(v) __extension__({ __typeof__(1 ? (v) : (v)) volatile cmm_value = (v); cmm_value; })
#endif
#define __atomic_exchange_n(p, v, ...) __atomic_exchange_n(p, CMM_OPAQUE_VALUE(v), ##__VA_ARGS__)
#define __atomic_fetch_add(p, v, ...) __atomic_fetch_add(p, CMM_OPAQUE(v), ##__VA_ARGS__)
#define __atomic_add_fetch(p, v, ...) __atomic_add_fetch(p, CMM_OPAQUE(v), ##__VA_ARGS__)
#define __sync_fetch_and_add(p, v, ...) __sync_fetch_and_add(p, CMM_OPAQUE(v), ##__VA_ARGS__)
#define __sync_add_and_fetch(p, v, ...) __sync_add_and_fetch(p, CMM_OPAQUE(v), ##__VA_ARGS__)
#define __c11_atomic_fetch_add(p, v, ...) __c11_atomic_fetch_add(p, CMM_OPAQUE(v), ##__VA_ARGS__)
#define __atomic_fetch_sub(p, v, ...) __atomic_fetch_sub(p, CMM_OPAQUE(v), ##__VA_ARGS__)
#define __atomic_sub_fetch(p, v, ...) __atomic_sub_fetch(p, CMM_OPAQUE(v), ##__VA_ARGS__)
#define __sync_fetch_and_sub(p, v, ...) __sync_fetch_and_sub(p, CMM_OPAQUE(v), ##__VA_ARGS__)
#define __sync_sub_and_fetch(p, v, ...) __sync_sub_and_fetch(p, CMM_OPAQUE(v), ##__VA_ARGS__)
#define __c11_atomic_fetch_sub(p, v, ...) __c11_atomic_fetch_sub(p, CMM_OPAQUE(v), ##__VA_ARGS__)
#define __atomic_fetch_and(p, v, ...) __atomic_fetch_and(p, CMM_OPAQUE(v), ##__VA_ARGS__)
#define __atomic_and_fetch(p, v, ...) __atomic_and_fetch(p, CMM_OPAQUE(v), ##__VA_ARGS__)
#define __sync_fetch_and_and(p, v, ...) __sync_fetch_and_and(p, CMM_OPAQUE(v), ##__VA_ARGS__)
#define __sync_and_and_fetch(p, v, ...) __sync_and_and_fetch(p, CMM_OPAQUE(v), ##__VA_ARGS__)
#define __c11_atomic_fetch_and(p, v, ...) __c11_atomic_fetch_and(p, CMM_OPAQUE(v), ##__VA_ARGS__)
#define __atomic_fetch_or(p, v, ...) __atomic_fetch_or(p, CMM_OPAQUE(v), ##__VA_ARGS__)
#define __atomic_or_fetch(p, v, ...) __atomic_or_fetch(p, CMM_OPAQUE(v), ##__VA_ARGS__)
#define __sync_fetch_and_or(p, v, ...) __sync_fetch_and_or(p, CMM_OPAQUE(v), ##__VA_ARGS__)
#define __sync_or_and_fetch(p, v, ...) __sync_or_and_fetch(p, CMM_OPAQUE(v), ##__VA_ARGS__)
#define __c11_atomic_fetch_or(p, v, ...) __c11_atomic_fetch_or(p, CMM_OPAQUE(v), ##__VA_ARGS__)
#define __atomic_fetch_xor(p, v, ...) __atomic_fetch_xor(p, CMM_OPAQUE(v), ##__VA_ARGS__)
#define __atomic_xor_fetch(p, v, ...) __atomic_xor_fetch(p, CMM_OPAQUE(v), ##__VA_ARGS__)
#define __sync_fetch_and_xor(p, v, ...) __sync_fetch_and_xor(p, CMM_OPAQUE(v), ##__VA_ARGS__)
#define __sync_xor_and_fetch(p, v, ...) __sync_xor_and_fetch(p, CMM_OPAQUE(v), ##__VA_ARGS__)
#define __c11_atomic_fetch_xor(p, v, ...) __c11_atomic_fetch_xor(p, CMM_OPAQUE(v), ##__VA_ARGS__)
#define __atomic_fetch_nand(p, v, ...) __atomic_fetch_nand(p, CMM_OPAQUE(v), ##__VA_ARGS__)
#define __atomic_nand_fetch(p, v, ...) __atomic_nand_fetch(p, CMM_OPAQUE(v), ##__VA_ARGS__)
#define __sync_fetch_and_nand(p, v, ...) __sync_fetch_and_nand(p, CMM_OPAQUE(v), ##__VA_ARGS__)
#define __sync_nand_and_fetch(p, v, ...) __sync_nand_and_fetch(p, CMM_OPAQUE(v), ##__VA_ARGS__)
#define __c11_atomic_fetch_nand(p, v, ...) __c11_atomic_fetch_nand(p, CMM_OPAQUE(v), ##__VA_ARGS__)
#ifdef __clang__
#define __atomic_fetch_min(p, v, ...) __atomic_fetch_min(p, CMM_OPAQUE(v), ##__VA_ARGS__)
#define __atomic_fetch_max(p, v, ...) __atomic_fetch_max(p, CMM_OPAQUE(v), ##__VA_ARGS__)
#define __c11_atomic_fetch_min(p, v, ...) __c11_atomic_fetch_min(p, CMM_OPAQUE(v), ##__VA_ARGS__)
#define __c11_atomic_fetch_max(p, v, ...) __c11_atomic_fetch_max(p, CMM_OPAQUE(v), ##__VA_ARGS__)
#endif
