// cmm-fuzz: --cc clang-19 --opt -O2 --expect miscompile --kind volatile-mismatch
// Report: LLVM 127683. An inherited member of a volatile object is volatile, so both stores must be made.
struct Regs { unsigned data; };
struct Uart : Regs {};
volatile Uart port;
void test() { port.data = 0x55; port.data = 0xaa; }
