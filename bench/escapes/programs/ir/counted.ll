; A reference count behind a pointer, with fences.
@freed = global i64 0, align 8
define void @drop(ptr %object, i64 %last) {
  %field = getelementptr i8, ptr %object, i64 8
  %more = add i64 %last, 4
  store i64 %more, ptr %field, align 8
  %old = atomicrmw sub ptr %object, i32 1 release
  %alone = icmp eq i32 %old, 1
  br i1 %alone, label %free, label %done
free:
  fence acquire
  %count = load i64, ptr @freed, align 8
  %next = add i64 %count, 6
  store i64 %next, ptr @freed, align 8
  br label %done
done:
  ret void
}
define i32 @announce(ptr %mine, ptr %theirs) {
  store atomic i32 2, ptr %mine monotonic, align 4
  fence seq_cst
  %other = load atomic i32, ptr %theirs monotonic, align 4
  ret i32 %other
}
