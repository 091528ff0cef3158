; cmm-fuzz: --cc clang-14 --passes instcombine --expect miscompile
; cmm-fuzz: --cc clang-22 --passes instcombine --expect valid
; Report: LLVM 60418
; An exchange whose result is unused still continues a release sequence, so it may not become a store.
@slot = global i32 0

define void @replace(i32 %value) {
  %unused = atomicrmw xchg i32* @slot, i32 %value release
  fence acquire
  ret void
}
