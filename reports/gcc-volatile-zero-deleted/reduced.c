// cmm-fuzz: --cc gcc --opt -O2 --expect miscompile --kind volatile-mismatch
// cmm-fuzz: --cc gcc-16 --opt -O2 --expect miscompile --kind volatile-mismatch
// cmm-fuzz: --cc gcc-16 --opt "-O2 -fno-tree-dse" --expect valid
// A volatile store must be made, although it writes the zero that `calloc` has left there.
#include <stdatomic.h>
#include <stdlib.h>
struct port { volatile int status; int data; };
struct port *_Atomic opened;
void test(void) {
  struct port *port = calloc(1, sizeof *port);
  if (!port) return;
  port->status = 0;
  opened = port;
}
