; cmm-fuzz: --cc clang-14 --passes instcombine --expect miscompile
; cmm-fuzz: --cc clang-22 --passes instcombine --expect valid
; Report: LLVM 56450
; An update reads the latest value even if it changes nothing, and a load need not.
define i32 @latest(i32* %counter) {
  %seen = atomicrmw or i32* %counter, i32 0 acquire
  ret i32 %seen
}
