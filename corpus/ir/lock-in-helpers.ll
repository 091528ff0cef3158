; cmm-fuzz: --cc clang-22 --opt -O2 --expect miscompile --kind lost-store
; cmm-fuzz: --cc clang-23 --opt -O2 --expect valid
; Report: LLVM PR 193768
; The helpers touch only their argument, yet they synchronise.
@lock = global i32 0
@total = global i32 0

define void @take(ptr %word) noinline {
entry:
  br label %again
again:
  %old = atomicrmw xchg ptr %word, i32 1 acquire
  %free = icmp eq i32 %old, 0
  br i1 %free, label %done, label %again
done:
  ret void
}

define void @give(ptr %word) noinline {
  store atomic i32 0, ptr %word release, align 4
  ret void
}

define void @twice() {
  call void @take(ptr @lock)
  store i32 1, ptr @total
  call void @give(ptr @lock)
  call void @take(ptr @lock)
  store i32 2, ptr @total
  call void @give(ptr @lock)
  ret void
}
