/* Volatile accesses: by type, by a cast, and beside plain ones. */
struct device { volatile unsigned status, data; };
unsigned shadow;
long mode;
unsigned transmit(struct device *device, unsigned word) {
  device->data = word + 2; /* volatile */
  device->data = word + 4; /* volatile */
  return device->status; /* volatile */
}
void remember(unsigned word) {
  shadow = word + 6;
  *(volatile unsigned *)&shadow = word + 8; /* volatile */
  *(volatile long *)&mode = word + 10; /* volatile */
}
long once(void) {
  return *(volatile long *)&mode; /* volatile */
}
