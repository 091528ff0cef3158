// cmm-fuzz: --cc g++-16 --opt "-O2 -fno-threadsafe-statics" --expect miscompile --kind lost-sync
// With -fno-threadsafe-statics, a function-local static loses its guard.
int origin = 3;
struct Registry { int first; Registry() : first(origin) {} };
int test() { static Registry only; return only.first; }
