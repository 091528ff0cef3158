; cmm-fuzz: --cc clang-23 --opt -O2 --expect valid
; Statics typed as bytes, as rustc writes them. GlobalOpt renames them to NAME.0.
@ready = internal global [1 x i8] zeroinitializer, align 1
@payload = internal global [4 x i8] zeroinitializer, align 4
define void @send(i32 %v) {
  store i32 %v, ptr @payload, align 4
  store atomic i8 1, ptr @ready release, align 1
  ret void
}
define i32 @receive() {
  %r = load atomic i8, ptr @ready acquire, align 1
  %c = icmp ne i8 %r, 0
  br i1 %c, label %yes, label %no
yes:
  %v = load i32, ptr @payload, align 4
  ret i32 %v
no:
  ret i32 0
}
