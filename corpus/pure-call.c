// cmm-fuzz: --cc gcc-16 --opt -O2 --expect valid
// strchr is pure, so a global may be kept in a register across it.
#include <string.h>
int lines;
void count(const char *text) {
  lines++;
  if (strchr(text, '\n')) return;
  lines++;
}
