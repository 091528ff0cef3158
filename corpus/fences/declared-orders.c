/* A hazard pointer: the announcement must be visible before the pointer is checked again. */
// cmm-order: announce -> recheck
// cmm-order: recheck -> use
int *volatile head, *volatile hazard;

int peek(void) {
  int *node = head;
announce:
  hazard = node;
recheck:
  if (head != node) return -1;
use:
  return *node;
}
