; cmm-fuzz: --cc clang-23 --opt -O2 --expect valid
; An under-aligned unordered store becomes a call of libatomic.
define void @put(ptr %slot, i64 %v) {
  store atomic i64 %v, ptr %slot unordered, align 4
  ret void
}
