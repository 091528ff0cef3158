; A channel in statics that are typed as bytes, and a cell that comes through a pointer.
@ready = internal global [4 x i8] zeroinitializer, align 4
@payload = internal global [8 x i8] zeroinitializer, align 8
@sent = global i64 0, align 8
define void @send(i64 %value) {
  %more = add i64 %value, 2
  store i64 %more, ptr @payload, align 8
  store atomic i32 1, ptr @ready release, align 4
  %old = atomicrmw add ptr @sent, i64 2 seq_cst
  ret void
}
define i64 @receive() {
  %flag = load atomic i32, ptr @ready acquire, align 4
  %set = icmp ne i32 %flag, 0
  br i1 %set, label %take, label %none
take:
  %value = load i64, ptr @payload, align 8
  ret i64 %value
none:
  ret i64 0
}
define i1 @claim(ptr %cell, ptr %data, i32 %owner) {
  %pair = cmpxchg ptr %cell, i32 0, i32 %owner acquire monotonic
  %won = extractvalue { i32, i1 } %pair, 1
  br i1 %won, label %fill, label %done
fill:
  store i32 %owner, ptr %data, align 4
  store atomic i32 -1, ptr %cell release, align 4
  br label %done
done:
  ret i1 %won
}
