; cmm-fuzz: --cc "clang-14 -march=armv8.1-a" --passes "" --opt -O2 --expect miscompile --kind weakened-order
; cmm-fuzz: --cc "clang-22 -march=armv8.1-a" --passes "" --opt -O2 --expect valid
; Report: LLVM 68428
; A swap that returns nothing is no read for the barrier after it.
target triple = "aarch64-unknown-linux-gnu"

@flag = global i32 0
@data = global i32 0

define i32 @receive() #0 {
  %unused = atomicrmw xchg i32* @flag, i32 2 release
  fence acquire
  %value = load atomic i32, i32* @data monotonic, align 4
  ret i32 %value
}

attributes #0 = { "target-features"="+lse" }
