// A local static with its guard, and an object whose destructor runs at exit.
int seed = 3, closed, flushed;
struct Table {
  int entries[2];
  Table() { entries[1] = seed + 5; }
};
struct Log {
  ~Log() {
    flushed = seed + 1;
    __atomic_store_n(&closed, 1, __ATOMIC_RELEASE);
  }
} log;
Table *table;
int main() {
  static Table only;
  __atomic_store_n(&table, &only, __ATOMIC_RELEASE);
  return 0;
}
