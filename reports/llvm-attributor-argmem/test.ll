; RUN: opt -passes='require<globals-aa>,function(loop-mssa(licm))' -S < %s | FileCheck %s
; CHECK-LABEL: define {{.*}}@test(
; CHECK: call {{.*}}@take(
; CHECK: load {{.*}}@total
; CHECK: store {{.*}}@total
; CHECK: call {{.*}}@give(
; CHECK-LABEL: {{^}$}}
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-conda-linux-gnu"

@held = dso_local global i32 0, align 4
@total = dso_local local_unnamed_addr global i32 0, align 4

; Function Attrs: noinline norecurse nounwind memory(argmem: readwrite) uwtable
define dso_local void @take(ptr nofree noundef nonnull captures(none) %lock) local_unnamed_addr #0 {
entry:
  br label %while.cond

while.cond:                                       ; preds = %while.cond, %entry
  %0 = atomicrmw xchg ptr %lock, i32 1 acquire, align 4
  %tobool.not = icmp eq i32 %0, 0
  br i1 %tobool.not, label %while.end, label %while.cond, !llvm.loop !9

while.end:                                        ; preds = %while.cond
  ret void
}

; Function Attrs: mustprogress noinline norecurse nounwind willreturn memory(argmem: readwrite) uwtable
define dso_local void @give(ptr nofree noundef nonnull writeonly captures(none) %lock) local_unnamed_addr #1 {
entry:
  store atomic i32 0, ptr %lock release, align 4
  ret void
}

; Function Attrs: norecurse nounwind uwtable
define dso_local void @test() local_unnamed_addr #2 {
entry:
  br label %for.cond

for.cond:                                         ; preds = %for.body, %entry
  %i.0 = phi i32 [ 0, %entry ], [ %inc, %for.body ]
  %cmp = icmp samesign ult i32 %i.0, 4
  br i1 %cmp, label %for.body, label %for.cond.cleanup

for.cond.cleanup:                                 ; preds = %for.cond
  ret void

for.body:                                         ; preds = %for.cond
  tail call void @take(ptr nofree noundef nonnull captures(none) @held)
  %0 = load i32, ptr @total, align 4, !tbaa !11
  %add = add nsw i32 %0, 1
  store i32 %add, ptr @total, align 4, !tbaa !11
  tail call void @give(ptr nofree noundef nonnull writeonly captures(none) @held)
  %inc = add nuw nsw i32 %i.0, 1
  br label %for.cond, !llvm.loop !12
}

attributes #0 = { noinline norecurse nounwind memory(argmem: readwrite) uwtable "min-legal-vector-width"="0" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cmov,+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }
attributes #1 = { mustprogress noinline norecurse nounwind willreturn memory(argmem: readwrite) uwtable "min-legal-vector-width"="0" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cmov,+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }
attributes #2 = { norecurse nounwind uwtable "min-legal-vector-width"="0" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cmov,+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }

!llvm.module.flags = !{!0, !1, !2}
!llvm.ident = !{!3}
!llvm.errno.tbaa = !{!4}

!0 = !{i32 8, !"PIC Level", i32 2}
!1 = !{i32 7, !"PIE Level", i32 2}
!2 = !{i32 7, !"uwtable", i32 2}
!3 = !{!"clang version 23.1.3 (https://github.com/conda-forge/clangdev-feedstock 846d5eb2556c29463558d2bae20a3ef40192f71e)"}
!4 = !{!5, !6, i64 0}
!5 = !{!"__libc_errno", !6, i64 0}
!6 = !{!"int", !7, i64 0}
!7 = !{!"omnipotent char", !8, i64 0}
!8 = !{!"Simple C/C++ TBAA"}
!9 = distinct !{!9, !10}
!10 = !{!"llvm.loop.mustprogress"}
!11 = !{!6, !6, i64 0}
!12 = distinct !{!12, !10}
