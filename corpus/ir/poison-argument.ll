; cmm-fuzz: --cc clang-23 --opt -O2 --expect valid
; The byte is a bool, as rustc writes it. Any other value is poison.
@state = global i8 0
define void @set(i8 %b) {
  %t = trunc nuw i8 %b to i1
  %w = zext i1 %t to i8
  store atomic i8 %w, ptr @state release, align 1
  ret void
}
