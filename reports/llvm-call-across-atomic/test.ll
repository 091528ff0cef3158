; RUN: opt -passes='require<globals-aa>,function(loop-mssa(licm))' -S < %s | FileCheck %s
; CHECK-LABEL: define {{.*}}@test(
; CHECK: atomicrmw
; CHECK: store atomic
; CHECK: load atomic
; CHECK: call {{.*}}@table
; CHECK: store atomic
; CHECK-LABEL: {{^}$}}
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-conda-linux-gnu"

@held = dso_local global i32 0, align 4
@turn = dso_local local_unnamed_addr global i32 0, align 4
@table = dso_local local_unnamed_addr global [9 x i32] zeroinitializer, align 16

; Function Attrs: nounwind uwtable
define dso_local void @test() local_unnamed_addr #0 {
entry:
  br label %for.cond

for.cond:                                         ; preds = %while.end6, %entry
  %round.0 = phi i32 [ 0, %entry ], [ %inc, %while.end6 ]
  %cmp = icmp samesign ult i32 %round.0, 4
  br i1 %cmp, label %while.cond.preheader, label %for.cond.cleanup

while.cond.preheader:                             ; preds = %for.cond
  br label %while.cond

for.cond.cleanup:                                 ; preds = %for.cond
  ret void

while.cond:                                       ; preds = %while.cond.preheader, %while.cond
  %0 = atomicrmw xchg ptr @held, i32 1 acquire, align 4
  %tobool.not = icmp eq i32 %0, 0
  br i1 %tobool.not, label %while.end, label %while.cond, !llvm.loop !9

while.end:                                        ; preds = %while.cond
  store atomic i32 1, ptr @turn release, align 4
  br label %while.cond2

while.cond2:                                      ; preds = %while.cond2, %while.end
  %1 = load atomic i32, ptr @turn acquire, align 4
  %tobool4.not = icmp eq i32 %1, 0
  br i1 %tobool4.not, label %while.end6, label %while.cond2, !llvm.loop !11

while.end6:                                       ; preds = %while.cond2
  tail call void @llvm.memset.p0.i64(ptr noundef nonnull align 16 dereferenceable(36) @table, i8 0, i64 36, i1 false)
  store atomic i32 0, ptr @held release, align 4
  %inc = add nuw nsw i32 %round.0, 1
  br label %for.cond, !llvm.loop !12
}

; Function Attrs: mustprogress nocallback nofree nosync nounwind willreturn memory(argmem: write)
declare void @llvm.memset.p0.i64(ptr writeonly captures(none), i8, i64, i1 immarg) #1

attributes #0 = { nounwind uwtable "min-legal-vector-width"="0" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cmov,+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }
attributes #1 = { mustprogress nocallback nofree nosync nounwind willreturn memory(argmem: write) }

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
!11 = distinct !{!11, !10}
!12 = distinct !{!12, !10}
