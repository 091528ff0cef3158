; cmm-fuzz: --cc clang-22 --opt -O2 --expect miscompile --kind torn-atomic
; Report: LLVM 200263. An unordered load is one access.
target triple = "x86_64-unknown-linux-gnu"
@span = global <2 x i32> <i32 3, i32 9>, align 8
define i32 @width() {
  %both = load atomic <2 x i32>, ptr @span unordered, align 8
  %lo = extractelement <2 x i32> %both, i32 0
  %hi = extractelement <2 x i32> %both, i32 1
  %d = sub i32 %hi, %lo
  ret i32 %d
}
