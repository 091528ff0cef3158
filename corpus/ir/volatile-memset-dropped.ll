; cmm-fuzz: --cc clang-22 --opt -O2 --expect miscompile --kind volatile-mismatch
; Report: LLVM 200100. A volatile `memset` must be made, although the copy overwrites it.
target triple = "x86_64-unknown-linux-gnu"
@window = global [16 x i8] zeroinitializer, align 8
@image = global [16 x i8] c"abcdefghijklmnop", align 8
declare void @llvm.memset.p0.i64(ptr, i8, i64, i1)
declare void @llvm.memcpy.p0.p0.i64(ptr, ptr, i64, i1)
define void @refill() {
  call void @llvm.memset.p0.i64(ptr align 8 @window, i8 -1, i64 16, i1 true)
  call void @llvm.memcpy.p0.p0.i64(ptr align 8 @window, ptr align 8 @image, i64 16, i1 false)
  ret void
}
