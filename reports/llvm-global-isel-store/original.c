// cmm-fuzz: --cc clang-23 --opt "-O2 -fglobal-isel" --expect miscompile --kind weakened-order
// cmm-fuzz: --cc clang-23 --opt "-O2" --expect valid
/* The store must be seen before the load is made. GlobalISel selects a plain `mov` for it. */
_Atomic int mine, theirs;
int seen;
void test(void) {
  mine = 1;
  seen = theirs;
}
