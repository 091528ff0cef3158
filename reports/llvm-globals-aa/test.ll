; RUN: opt -passes='require<globals-aa>,function(early-cse<memssa>)' -S < %s | FileCheck %s
; CHECK-LABEL: define {{.*}}@test(
; CHECK: load {{.*}}@counter
; CHECK: call {{.*}}@yield(
; CHECK: load {{.*}}@counter
; CHECK: store {{.*}}@counter
; CHECK-LABEL: {{^}$}}
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-conda-linux-gnu"

@turn = dso_local local_unnamed_addr global i32 0, align 4
@counter = internal unnamed_addr global i32 0, align 4
@first = dso_local local_unnamed_addr global i32 0, align 4

; Function Attrs: noinline norecurse nounwind uwtable
define dso_local void @yield() local_unnamed_addr #0 {
entry:
  store atomic i32 1, ptr @turn seq_cst, align 4, !tbaa !9
  br label %while.cond

while.cond:                                       ; preds = %while.cond, %entry
  %atomic-load = load atomic i32, ptr @turn seq_cst, align 4, !tbaa !9
  %tobool.not = icmp eq i32 %atomic-load, 0
  br i1 %tobool.not, label %while.end, label %while.cond, !llvm.loop !10

while.end:                                        ; preds = %while.cond
  ret void
}

; Function Attrs: nounwind uwtable
define dso_local void @test() local_unnamed_addr #1 {
entry:
  %0 = load i32, ptr @counter, align 4, !tbaa !12
  store i32 %0, ptr @first, align 4, !tbaa !12
  call void @yield()
  %1 = load i32, ptr @counter, align 4, !tbaa !12
  %inc = add nsw i32 %1, 1
  store i32 %inc, ptr @counter, align 4, !tbaa !12
  ret void
}

attributes #0 = { noinline norecurse nounwind uwtable "min-legal-vector-width"="0" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cmov,+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }
attributes #1 = { nounwind uwtable "min-legal-vector-width"="0" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cmov,+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }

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
!9 = !{!7, !7, i64 0}
!10 = distinct !{!10, !11}
!11 = !{!"llvm.loop.mustprogress"}
!12 = !{!6, !6, i64 0}
