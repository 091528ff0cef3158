// cmm-fuzz: --cc gcc-16 --opt -Oz --expect miscompile --kind volatile-mismatch
// cmm-fuzz: --cc gcc-16 --opt -Os --expect valid
/* The source does not read the port. `andl $0` is shorter than a move, and does. */
volatile int port;
void test(void) { port = 0; }
