/* LA64 with its floating-point unit, which Unicorn lacks, behind the part of Unicorn's API that the tracer uses. It can
 * reach only the memory that it is given. The tracer itself performs the atomic updates and the vector instructions.
 * Floating-point instructions raise no flags. */
#include <fenv.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

typedef uint32_t u32;
typedef uint64_t u64;
typedef int32_t i32;
typedef int64_t i64;

enum { OK, NO_MEMORY, READ_UNMAPPED = 6, WRITE_UNMAPPED, FETCH_UNMAPPED, INVALID = 10, WRITE_PROTECTED = 12, FETCH_PROTECTED = 14 };
enum { READ = 1, WRITE = 2, EXECUTE = 4, HOOK_CODE = 4, HOOK_UNMAPPED = 48, MEM_READ = 16, MEM_WRITE = 17 };
enum { MAX_REGIONS = 24, MAX_HOOKS = 6 };
/* These mirror src/targets/loongarch/registers.ts. */
enum { GENERAL = 1, VECTOR = 33, FLAG = 97, FCSR = 105 };

struct state {
  u64 r[32], v[64][2] /* the upper halves come last */, linked_address, linked_value, fcsr;
  uint8_t flag[8];
};

struct cpu {
  struct state s;
  struct region { u64 address, size; u32 protection; uint8_t *bytes; } region[MAX_REGIONS];
  struct hook { void (*call)(void *, int, u64, int, i64, void *); u64 begin, end; } hook[MAX_HOOKS];
  void (*on_code)(void *, u64, u32, void *);
  int (*on_unmapped)(void *, int, u64);
  int regions, hooks, stop, error;
};

#define BITS(high, low) (word >> (low) & ((2u << ((high) - (low))) - 1))
#define SIGNED(high, low) ((i64)((i32)(word << (31 - (high))) >> (31 - (high) + (low))))

static i64 extended(u64 value, int bytes) { return (i64)(value << (64 - 8 * bytes)) >> (64 - 8 * bytes); }
static u64 ones(int count) { return count >= 64 ? ~0ull : (1ull << count) - 1; }
static u64 fail(struct cpu *c, int error) { return c->error = error, 0; }

static uint8_t *reach(struct cpu *c, u64 address, u64 size, u32 need) {
  for (struct region *r = c->region; r < c->region + c->regions; r++) {
    if (address - r->address > r->size - size) continue;
    if (r->protection & need) return r->bytes + (address - r->address);
    return fail(c, need == WRITE ? WRITE_PROTECTED : FETCH_PROTECTED), NULL;
  }
  if (c->on_unmapped) c->on_unmapped(c, 0, address);
  return fail(c, need == READ ? READ_UNMAPPED : need == WRITE ? WRITE_UNMAPPED : FETCH_UNMAPPED), NULL;
}

/* A hook comes before the access, and may change what it finds. */
static u64 move(struct cpu *c, int stores, u64 address, int size, u64 value) {
  uint8_t *bytes = reach(c, address, size, stores ? WRITE : READ);
  if (!bytes) return 0;
  for (struct hook *h = c->hook; h < c->hook + c->hooks; h++)
    if (address >= h->begin && address <= h->end) h->call(c, stores ? MEM_WRITE : MEM_READ, address, size, value, NULL);
  if (stores) memcpy(bytes, &value, size);
  else memcpy(&value, bytes, size);
  return value & ones(8 * size);
}

/* `kind` is the same four bits with an offset and with an index. */
static void load_or_store(struct cpu *c, u32 kind, u32 d, u64 address) {
  int size = kind >= 12 ? 4 << (kind >> 1 & 1) : 1 << (kind & 3);
  if (kind < 4) c->s.r[d] = extended(move(c, 0, address, size, 0), size);
  else if (kind < 8) move(c, 1, address, size, c->s.r[d]);
  else if (kind < 11) c->s.r[d] = move(c, 0, address, size, 0);
  else if (kind >= 12 && kind & 1) move(c, 1, address, size, c->s.v[d][0]);
  else if (kind >= 12) c->s.v[d][0] = move(c, 0, address, size, 0);
}

/* As in Unicorn, a store-conditional succeeds if memory still holds what was loaded. `sc.q` has an `upper` half. */
static void linked(struct cpu *c, int stores, int size, u32 d, u64 address, const u64 *upper) {
  struct state *s = &c->s;
  if (address % (upper ? 16 : size)) return (void)fail(c, INVALID);
  if (!stores) s->r[d] = extended(s->linked_value = move(c, 0, s->linked_address = address, size, 0), size);
  else {
    int holds = address == s->linked_address && move(c, 0, address, size, 0) == s->linked_value;
    if (holds) move(c, 1, address, size, s->r[d]);
    if (holds && upper) move(c, 1, address + 8, 8, *upper);
    s->r[d] = holds, s->linked_address = 0;
  }
}

/* Reverses the order of the parts of `part` bits within each `whole`. */
static u64 reversed(u64 value, int part, int whole) {
  u64 result = 0;
  for (int at = 0; at < 64; at += part) result |= (value >> at & ones(part)) << (at ^ (whole - part));
  return result;
}

static u64 unary(struct cpu *c, u32 code, u64 j) {
  static const uint8_t REVERSALS[][3] = {{8, 16, 4}, {8, 16, 8}, {8, 32, 8}, {8, 64, 8}, {16, 32, 8},
                                         {16, 64, 8}, {1, 8, 4}, {1, 8, 8}, {1, 32, 4}, {1, 64, 8}};
  if (code < 4 || code > 23) return fail(c, INVALID);
  if (code >= 22) return extended(j, 24 - code);
  if (code >= 12) return extended(reversed(j, REVERSALS[code - 12][0], REVERSALS[code - 12][1]), REVERSALS[code - 12][2]);
  int width = code < 8 ? 32 : 64;
  u64 counted = (code & 1 ? j : ~j) & ones(width);
  return !counted ? width : code & 2 ? __builtin_ctzll(counted) : __builtin_clzll(counted) - (64 - width);
}

static u64 rotated(u64 value, int by, int width) {
  return value &= ones(width), value >> (by & (width - 1)) | value << (-by & (width - 1));
}

/* A division by zero gives any value, and no exception. */
static u64 divided(u32 code, u64 j, u64 k) {
  int size = code & 4 ? 8 : 4;
  __int128 a = code & 2 ? (__int128)(j & ones(8 * size)) : extended(j, size);
  __int128 b = code & 2 ? (__int128)(k & ones(8 * size)) : extended(k, size);
  return extended(!b ? 0 : code & 1 ? a % b : a / b, size);
}

/* By bits 21 to 15. `k` is a register, and the shifts by an immediate have their own field. */
static u64 binary(struct cpu *c, u32 word, u64 j, u64 k) {
  u32 code = BITS(21, 15);
  switch (code) {
  case 0x00: return unary(c, BITS(14, 10), j);
  case 0x08 ... 0x0b: return (i32)((j << ((code & 3) + 1)) + k);
  case 0x0c ... 0x0f: return (u32)((j << ((code & 3) + 1)) + k);
  case 0x58 ... 0x5b: return (j << ((code & 3) + 1)) + k;
  case 0x10 ... 0x13: return (i32)((k << 32 | (u32)j) >> (32 - 8 * (code & 3)));
  case 0x18 ... 0x1f: return ((unsigned __int128)k << 64 | j) >> (64 - 8 * (code & 7));
  case 0x20: return (i32)(j + k);
  case 0x21: return j + k;
  case 0x22: return (i32)(j - k);
  case 0x23: return j - k;
  case 0x24: return (i64)j < (i64)k;
  case 0x25: return j < k;
  case 0x26: return k ? j : 0;
  case 0x27: return k ? 0 : j;
  case 0x28: return ~(j | k);
  case 0x29: return j & k;
  case 0x2a: return j | k;
  case 0x2b: return j ^ k;
  case 0x2c: return j | ~k;
  case 0x2d: return j & ~k;
  case 0x2e: return (i32)(j << (k & 31));
  case 0x2f: return (i32)((u32)j >> (k & 31));
  case 0x30: return (i32)j >> (k & 31);
  case 0x31: return j << (k & 63);
  case 0x32: return j >> (k & 63);
  case 0x33: return (i64)j >> (k & 63);
  case 0x36: return (i32)rotated(j, k & 31, 32);
  case 0x37: return rotated(j, k & 63, 64);
  case 0x38: return (i32)(j * k);
  case 0x39: return (i64)(i32)j * (i32)k >> 32;
  case 0x3a: return (i32)((u64)(u32)j * (u32)k >> 32);
  case 0x3b: return j * k;
  case 0x3c: return (__int128)(i64)j * (i64)k >> 64;
  case 0x3d: return (unsigned __int128)j * k >> 64;
  case 0x3e: return (i64)(i32)j * (i32)k;
  case 0x3f: return (u64)(u32)j * (u32)k;
  case 0x40 ... 0x47: return divided(code, j, k);
  default: return fail(c, INVALID);
  }
}

/* The shifts by an immediate, and the bit fields. */
static u64 field(struct cpu *c, u32 word, u64 d, u64 j) {
  static const uint8_t AS_BINARY[][2] = {{0x2e, 0x31}, {0x2f, 0x32}, {0x30, 0x33}, {0x36, 0x37}};
  if (BITS(23, 20) == 4 && !BITS(17, 17) && BITS(16, 15))
    return binary(c, AS_BINARY[BITS(19, 18)][BITS(16, 16)] << 15, j, BITS(15, 10));
  int is_word = !BITS(23, 23), high = is_word ? BITS(20, 16) : BITS(21, 16), low = is_word ? BITS(14, 10) : BITS(15, 10);
  if ((is_word && !BITS(21, 21)) || high < low) return fail(c, INVALID);
  u64 mask = ones(high - low + 1);
  return extended((is_word ? BITS(15, 15) : BITS(22, 22)) ? j >> low & mask : (d & ~(mask << low)) | (j & mask) << low, is_word ? 4 : 8);
}

static double number(u64 encoding, int is_double) {
  union { u64 encoding; double d; float f; } in = {encoding};
  return is_double ? in.d : in.f;
}

/* For the basic operations, rounding twice gives what rounding once to single precision would. */
static u64 encoded(double value, int is_double) {
  union { u64 encoding; double d; float f; } out = {~0ull};
  if (is_double) out.d = value;
  else out.f = value;
  return out.encoding;
}

/* The NaN of an invalid operation is positive here, and negative on an x86 host. */
static double result(double value, double a, double b) { return isnan(value) && !isnan(a) && !isnan(b) ? NAN : value; }

static u64 integer(double whole, int is_long) {
  double limit = is_long ? 0x1p63 : 0x1p31;
  return isnan(whole) ? 0 : whole >= limit ? ones(is_long ? 63 : 31) : (u64)(i64)fmax(whole, -limit);
}

static u64 class_of(u64 encoding, int is_double) {
  double x = number(encoding, is_double);
  if (isnan(x)) return 1 + (encoding >> (is_double ? 51 : 22) & 1);
  return (isinf(x) ? 4 : x == 0 ? 32 : fabs(x) < (is_double ? 0x1p-1022 : 0x1p-126) ? 16 : 8) << (signbit(x) ? 0 : 4);
}

/* The instructions with one source, by bits 19 to 10. In most, the low two bits give its precision. */
static void floating_unary(struct cpu *c, u32 code, u32 d, u32 j) {
  static double (*const ROUNDINGS[])(double) = {floor, ceil, trunc, nearbyint, nearbyint};
  struct state *s = &c->s;
  int is_double = (code & 3) == 2;
  u64 *to = &s->v[d][0], from = s->v[j][0], sign = 1ull << (is_double ? 63 : 31);
  double x = number(from, is_double);
  switch (code) {
  case 0x101: case 0x102: *to = from & ~sign; break;
  case 0x105: case 0x106: *to = from ^ sign; break;
  case 0x10d: case 0x10e: *to = class_of(from, is_double); break;
  case 0x111: case 0x112: *to = encoded(result(sqrt(x), x, x), is_double); break;
  case 0x115: case 0x116: *to = encoded(1 / x, is_double); break;
  case 0x125: case 0x126: *to = from; break;
  case 0x129: *to = *to >> 32 << 32 | (u32)s->r[j]; break;
  case 0x12a: *to = s->r[j]; break;
  case 0x12b: *to = s->r[j] << 32 | (u32)*to; break;
  case 0x12d: s->r[d] = (i32)from; break;
  case 0x12e: s->r[d] = from; break;
  case 0x12f: s->r[d] = (i64)from >> 32; break;
  case 0x130: if (d == 0 || d == 3) s->fcsr = s->r[j] & 0x300; break;
  case 0x132: s->r[d] = j == 0 || j == 3 ? s->fcsr : 0; break;
  case 0x134: s->flag[d & 7] = from & 1; break;
  case 0x135: *to = s->flag[j & 7]; break;
  case 0x136: s->flag[d & 7] = s->r[j] & 1; break;
  case 0x137: s->r[d] = s->flag[j & 7]; break;
  case 0x246: case 0x249: *to = encoded(x, !is_double); break;
  case 0x280 ... 0x2cf: *to = integer(ROUNDINGS[(code - 0x280) >> 4](x), code & 8); break;
  case 0x344: case 0x346: *to = encoded((float)(is_double ? (i64)from : (i32)from), 0); break;
  case 0x348: case 0x34a: *to = encoded(is_double ? (i64)from : (i32)from, 1); break;
  case 0x391: case 0x392: *to = encoded(nearbyint(x), is_double); break;
  default: fail(c, INVALID);
  }
}

static void floating(struct cpu *c, u32 word, u32 d, u32 j, u32 k) {
  if (BITS(21, 15) >= 0x28) return floating_unary(c, BITS(19, 10), d, j);
  int is_double = BITS(16, 16);
  u64 *to = &c->s.v[d][0], first = c->s.v[j][0], second = c->s.v[k][0], sign = 1ull << (is_double ? 63 : 31);
  double a = number(first, is_double), b = number(second, is_double);
  switch (BITS(21, 17)) {
  case 0: *to = encoded(result(a + b, a, b), is_double); break;
  case 1: *to = encoded(result(a - b, a, b), is_double); break;
  case 2: *to = encoded(result(a * b, a, b), is_double); break;
  case 3: *to = encoded(result(a / b, a, b), is_double); break;
  case 4: *to = a == b ? first & second : encoded(fmax(a, b), is_double); break;
  case 5: *to = a == b ? first | second : encoded(fmin(a, b), is_double); break;
  case 9: *to = (first & ~sign) | (second & sign); break;
  default: fail(c, INVALID);
  }
}

/* The fused multiply-adds, the comparisons and `fsel`. */
static void floating_ternary(struct cpu *c, u32 word, u32 d, u32 j, u32 k) {
  struct state *s = &c->s;
  u32 code = BITS(27, 20), third = BITS(19, 15), is_double = BITS(21, 21);
  double a = number(s->v[j][0], is_double), b = number(s->v[k][0], is_double), addend = number(s->v[third][0], is_double);
  if (code >> 4 == 8) {
    if (code & 4) addend = -addend;
    double sum = is_double ? fma(a, b, addend) : fmaf(a, b, addend);
    s->v[d][0] = encoded(code & 8 ? -sum : sum, is_double);
  } else if (code == 0xc1 || code == 0xc2) s->flag[d & 7] = (third & (a < b ? 0x12 : a == b ? 4 : a > b ? 0x10 : 8)) != 0;
  else if (code == 0xd0) s->v[d][0] = s->v[s->flag[third & 7] ? k : j][0];
  else fail(c, INVALID);
}

/* Runs one floating-point instruction in the program's rounding mode, which the host must not keep. */
static void rounding(void (*run)(struct cpu *, u32, u32, u32, u32), struct cpu *c, u32 word, u32 d, u32 j, u32 k) {
  static const int MODES[] = {FE_TONEAREST, FE_TOWARDZERO, FE_UPWARD, FE_DOWNWARD};
  int mode = MODES[c->s.fcsr >> 8 & 3];
  if (mode != FE_TONEAREST) fesetround(mode);
  run(c, word, d, j, k);
  if (mode != FE_TONEAREST) fesetround(FE_TONEAREST);
}

/* Returns the address of the next instruction. */
static u64 branch(struct cpu *c, u32 word, u64 pc, u64 d, u64 j) {
  u64 near = pc + SIGNED(25, 10) * 4, far = pc + (SIGNED(4, 0) * 65536 + BITS(25, 10)) * 4;
  switch (BITS(31, 26)) {
  case 0x10: return j == 0 ? far : pc + 4;
  case 0x11: return j != 0 ? far : pc + 4;
  case 0x12: return BITS(9, 9) ? fail(c, INVALID) : c->s.flag[BITS(7, 5)] == BITS(8, 8) ? far : pc + 4;
  case 0x13: return c->s.r[BITS(4, 0)] = pc + 4, j + SIGNED(25, 10) * 4;
  case 0x15: c->s.r[1] = pc + 4; /* fall through */
  case 0x14: return pc + (SIGNED(9, 0) * 65536 + BITS(25, 10)) * 4;
  case 0x16: return j == d ? near : pc + 4;
  case 0x17: return j != d ? near : pc + 4;
  case 0x18: return (i64)j < (i64)d ? near : pc + 4;
  case 0x19: return (i64)j >= (i64)d ? near : pc + 4;
  case 0x1a: return j < d ? near : pc + 4;
  case 0x1b: return j >= d ? near : pc + 4;
  default: return fail(c, INVALID);
  }
}

static u64 step(struct cpu *c, u32 word, u64 pc) {
  u32 rd = BITS(4, 0), rj = BITS(9, 5), rk = BITS(14, 10), code = BITS(31, 22);
  u64 *d = &c->s.r[rd], j = c->s.r[rj], k = c->s.r[rk], si12 = SIGNED(21, 10), si20 = SIGNED(24, 5);
  switch (code) {
  case 0x00: *d = binary(c, word, j, k); break;
  case 0x01 ... 0x03: *d = field(c, word, *d, j); break;
  case 0x04: rounding(floating, c, word, rd, rj, rk); break;
  case 0x08: *d = (i64)j < (i64)si12; break;
  case 0x09: *d = j < si12; break;
  case 0x0a: *d = (i32)(j + si12); break;
  case 0x0b: *d = j + si12; break;
  case 0x0c: *d = si12 << 52 | (j & ones(52)); break;
  case 0x0d: *d = j & BITS(21, 10); break;
  case 0x0e: *d = j | BITS(21, 10); break;
  case 0x0f: *d = j ^ BITS(21, 10); break;
  case 0x20 ... 0x37: rounding(floating_ternary, c, word, rd, rj, rk); break;
  case 0x40 ... 0x4f: *d = j + SIGNED(25, 10) * 65536; break;
  case 0x50 ... 0x57: *d = si20 << 12; break;
  case 0x58 ... 0x5f: *d = si20 << 32 | (u32)*d; break;
  case 0x60 ... 0x67: *d = pc + (si20 << 2); break;
  case 0x68 ... 0x6f: *d = (pc + (si20 << 12)) & ~ones(12); break;
  case 0x70 ... 0x77: *d = pc + (si20 << 12); break;
  case 0x78 ... 0x7f: *d = pc + (si20 << 18); break;
  case 0x80 ... 0x8f: linked(c, BITS(24, 24), 4 << BITS(25, 25), rd, j + SIGNED(23, 10) * 4, NULL); break;
  case 0x90 ... 0x9f: load_or_store(c, 2 + BITS(25, 25) + 4 * BITS(24, 24), rd, j + SIGNED(23, 10) * 4); break;
  case 0xa0 ... 0xaf: load_or_store(c, code & 15, rd, j + si12); break;
  /* With an index, the two floating-point loads come before the two stores. */
  case 0xe0: load_or_store(c, BITS(21, 20) < 3 ? BITS(21, 18) : 12 + 2 * BITS(18, 18) + BITS(19, 19), rd, j + k); break;
  case 0xe1:
    if (BITS(21, 15) == 0x2e) linked(c, 1, 8, rd, j, &k);
    else if (BITS(21, 16) != 0x32) fail(c, INVALID); /* but for `dbar` and `ibar` */
    break;
  default: return branch(c, word, pc, *d, j);
  }
  return pc + 4;
}

int uc_emu_start(struct cpu *c, u64 pc, u64 until) {
  for (c->stop = c->error = OK; pc != until && !c->stop && !c->error; c->s.r[0] = 0) {
    u32 word, *code = (u32 *)reach(c, pc, 4, EXECUTE);
    if (!code) break;
    if (c->on_code) c->on_code(c, pc, 4, NULL);
    if (c->stop) break;
    memcpy(&word, code, 4);
    c->s.r[0] = 0;
    pc = pc % 4 ? fail(c, INVALID) : step(c, word, pc);
  }
  return c->error;
}

static void *register_at(struct cpu *c, int id, size_t *size) {
  if (id == FCSR) return *size = 8, &c->s.fcsr;
  *size = id >= FLAG ? 1 : id >= VECTOR ? 16 : 8;
  return id >= FLAG ? (void *)&c->s.flag[(id - FLAG) & 7] : id >= VECTOR ? c->s.v[id - VECTOR] : &c->s.r[(id - GENERAL) & 31];
}

int uc_reg_read(struct cpu *c, int id, void *value) {
  size_t size;
  void *own = register_at(c, id, &size);
  return memcpy(value, own, size), OK;
}

int uc_reg_write(struct cpu *c, int id, const void *value) {
  size_t size;
  void *own = register_at(c, id, &size);
  return memcpy(own, value, size), OK;
}

int uc_mem_map_ptr(struct cpu *c, u64 address, size_t size, u32 protection, void *bytes) {
  if (c->regions == MAX_REGIONS) return NO_MEMORY;
  return c->region[c->regions++] = (struct region){address, size, protection, bytes}, OK;
}

int uc_mem_unmap(struct cpu *c, u64 address) {
  for (struct region *r = c->region; r < c->region + c->regions; r++)
    if (r->address == address) return *r = c->region[--c->regions], OK;
  return INVALID;
}

int uc_hook_add(struct cpu *c, size_t *handle, int type, void *call, void *data, u64 begin, u64 end, ...) {
  (void)handle, (void)data;
  if (type == HOOK_CODE) return c->on_code = call, OK;
  if (type == HOOK_UNMAPPED) return c->on_unmapped = call, OK;
  if (c->hooks == MAX_HOOKS) return NO_MEMORY;
  return c->hook[c->hooks++] = (struct hook){call, begin, end}, OK;
}

int uc_open(int arch, int mode, struct cpu **c) { return (void)arch, (void)mode, (*c = calloc(1, sizeof **c)) ? OK : NO_MEMORY; }
int uc_close(struct cpu *c) { return free(c), OK; }
int uc_emu_stop(struct cpu *c) { return c->stop = 1, OK; }
size_t uc_context_size(void) { return sizeof(struct state); }
int uc_context_alloc(struct cpu *c, struct state **saved) { return (void)c, (*saved = malloc(sizeof **saved)) ? OK : NO_MEMORY; }
int uc_context_save(struct cpu *c, struct state *saved) { return *saved = c->s, OK; }
int uc_context_restore(struct cpu *c, struct state *saved) { return c->s = *saved, OK; }
int uc_context_free(struct state *saved) { return free(saved), OK; }
const char *uc_strerror(int error) { return error == NO_MEMORY ? "out of memory" : "not supported"; }
/* It has one model, and no memory of its own. */
int uc_ctl(void) { return INVALID; }
int uc_mem_map(void) { return INVALID; }
