// The memory, the arguments and the kernel that a function is given. Each case is valid, and has a fault that is seen.
import { readFileSync } from 'node:fs';
import { withPoisonChecks } from '../../src/compiler/ir/poison.js';
import { expect, test } from 'vitest';
import { checkProgram } from '../../src/judge/check.js';
import { becomes, checkText, configuration, corpus, kinds, needing } from '../support/tools.js';

const VALUE = becomes('#define VALUE 1', '#define VALUE WRONG');

test.each([
  ['an integer that is an address', 'void f(unsigned long at) { *(int *)at = VALUE; }'],
  ['a register of a device', 'void test(void) { *(volatile int *)0x40021008 = VALUE; }'],
  ['an atomic far from an argument', 'void f(char *p) { __atomic_store_n((int *)(p + 1000000000000), VALUE, 3); }'],
  ['a pointer behind `void *`', 'void f(void *box) { **(int **)box = VALUE; }'],
  ['a structure by value', 'struct span { int *first; long size, more; }; void f(struct span s) { *s.first = VALUE; }'],
  [
    'a circular list',
    'struct link { struct link *next; }; struct list { int n; struct link head; };\n' +
      'void f(struct list *l) { for (struct link *at = l->head.next; at != &l->head; at = at->next) {} l->n = VALUE; }',
  ],
  [
    'a static that another function sets',
    'static int *slot; int room; void set_up(void) { slot = &room; } void f(void) { *slot = VALUE; }',
  ],
  ['an undefined thread-local', 'extern __thread int *own; void f(void) { *own = VALUE; }'],
  ['a call that does not return', 'int x; _Noreturn void die(void); void f(void) { x = VALUE; die(); }'],
  [
    'a loop that waits in a call',
    'int x; _Atomic int busy; void nap(void); void f(void) { x = VALUE; busy = 1; while (busy | 1) nap(); }',
  ],
  ['a fragment called `test`', 'int x; void other(void); void test(void) { other(); x = VALUE; }'],
  ['a `main` that only prints', '#include <stdio.h>\nint main(void) { _Atomic int a = VALUE; printf("%d\\n", a); }'],
  [
    'mapped memory and limits',
    '#include <sys/mman.h>\n#include <sys/resource.h>\nint x;\n' +
      'int main(void) { struct rlimit r; int *p = mmap(0, 4096, 3, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0); *p = VALUE; x = getrlimit(RLIMIT_AS, &r) + *p; }',
  ],
  [
    'a file of its own',
    '#include <fcntl.h>\n#include <unistd.h>\nchar x;\n' +
      'int main(void) { char c = VALUE; int d = open("f", O_CREAT | O_RDWR, 0600); write(d, &c, 1); lseek(d, 0, SEEK_SET); read(d, &x, 1); }',
  ],
])('%s', async (_, text) => {
  const verdictWith = async (wrong) => (await checkText(`#define WRONG ${wrong}${VALUE}${text}`)).verdict;
  expect([await verdictWith(1), await verdictWith(2)]).toEqual(['valid', 'miscompile']);
});

test('no memory is made up where a null pointer leads', async () => {
  const text = 'static struct big { char before[100000]; int member; } *p; void test(void) { p->member = 1; }';
  expect(await checkText(text)).toMatchObject({ verdict: 'inconclusive', undecided: 'reference-fails' });
});

needing('clang-22 --target=s390x-linux-gnu')('a wide result takes the first parameter on s390x', async () => {
  const text =
    'define i128 @f(ptr %p, i128 %v) {\n  %old = atomicrmw add ptr %p, i128 %v seq_cst\n  ret i128 %old\n}\n';
  expect((await checkIr(text, 'clang-22 --target=s390x-linux-gnu')).verdict).toBe('valid');
});

needing('clang-22')('a store that may not tear can be a loop whose first guess is read in halves', async () => {
  const text = `define void @f(ptr %p) "target-features"="+cx16" {
  store atomic i128 5, ptr %p unordered, align 16
  fence syncscope("singlethread") seq_cst
  ret void
}\n`;
  expect((await checkIr(text)).verdict).toBe('valid');
});

needing('clang-22')('an unused `unordered` load is no extra load of an atomic', async () => {
  const text = `@c = global i32 1
define void @f() {
  %1 = load atomic i32, ptr @c unordered, align 4
  %2 = load atomic i32, ptr @c seq_cst, align 4
  ret void
}\n`;
  expect((await checkIr(text, 'clang-22', '-O0')).verdict).toBe('valid');
});

test('a subject that calls a `__sync` routine which nothing defines is undecided', async () => {
  const call = 'void missing(int *) __asm__("__sync_fetch_and_or_16"); missing(&x);';
  const result = await checkText(`int x; void test(void) {${becomes('__sync_fetch_and_or(&x, 1);', call)}}`);
  expect([result.verdict, result.reason]).toEqual(['inconclusive', expect.stringContaining('would not link')]);
});

needing('clang-22')('a byte that is loaded as one bit holds 0 or 1', async () => {
  const text = `@byte = global i8 0
define void @f(ptr %p) {
  %bit = load i1, ptr @byte
  %chosen = select i1 %bit, i32 1, i32 878456582
  store i32 %chosen, ptr %p
  ret void
}\n`;
  const { verdict, discarded } = await checkIr(text);
  expect([verdict, Object.keys(discarded)]).toEqual(['valid', ['undefined-behaviour']]);
});

test('an instruction that may be of APX is undecided, and one that no processor has is a crash', async () => {
  const verdictOf = async (bytes) =>
    (await checkText(`int x; void test(void) { x = 1; ${becomes('', `__asm__(".byte ${bytes}");`)} }`)).verdict;
  expect([await verdictOf('0xd5, 0x18, 0x89, 0xc0'), await verdictOf('0x06')]).toEqual(['inconclusive', 'miscompile']);
});

test("the address of a label is not compared, and a function's is", async () => {
  const verdictOf = async (text) =>
    (await checkText(`void *volatile at; int x; void f(void) {} void g(void) { x = 2; }${text}`)).verdict;
  expect(await verdictOf('void test(void) { x = 1; at = &&there; goto *at; there: x++; }')).toBe('valid');
  expect(await verdictOf(becomes('void test(void) { at = f; }', 'void test(void) { at = g; }'))).toBe('miscompile');
});

test('an array grows for a loop that runs past it, and a difference beyond that proves nothing', async () => {
  const loop = (count) => `for (int i = 0; i < ${count}; i++) p[i] = i < 39 ? 0 : VALUE;`;
  const verdictOf = async (count) =>
    (await checkText(`#define WRONG 2${VALUE}void f(int *p, int *next) { ${loop(count)} }`)).verdict;
  expect([await verdictOf(1024), await verdictOf(1200)]).toEqual(['miscompile', 'inconclusive']);
});

needing('g++', 'clang-22').each(['gcc', 'clang-22'])(
  'under %s, both builds print one file name and time',
  async (cc) => {
    const text =
      '#include <stdio.h>\nint x; void test(void) { x = 1; printf("%s %s %s", __FILE__, __builtin_FILE(), __TIME__); }';
    expect((await checkText(text, { cc })).verdict).toBe('valid');
  },
);

test('the vetting build of a module checks each alignment that an access claims', () => {
  const text =
    'define void @f(ptr %p) {\n  %v = load i64, ptr %p, align 1\n  store i64 %v, ptr %p, align 16\n  ret void\n}\n';
  expect(withPoisonChecks(text).match(/and i32 \S+ \d+/g)).toEqual([expect.stringMatching(/ 15$/)]);
});

test('a static that nothing reads may lose its stores in one function only, and one that is read may not', async () => {
  const verdictOf = async (more) =>
    (
      await checkText(`static int w; _Atomic int a; __attribute__((noinline)) void f(void) {${becomes('w = 1;', '')}}${more}
      __attribute__((optimize("Og"))) void test(void) { f(); a++; a++; w = 2; }`)
    ).verdict;
  expect([await verdictOf(''), await verdictOf('int read(void) { return w; }')]).toEqual(['valid', 'miscompile']);
});

test("the host's files are not there", async () => {
  const text =
    '#include <assert.h>\n#include <fcntl.h>\nint x; int main(void) { x = open("/etc/passwd", O_RDONLY); assert(x == WANTED); }';
  const verdictWith = async (wanted) => (await checkText(`#define WANTED ${wanted}\n${text}`)).verdict;
  expect([await verdictWith(-1), await verdictWith(3)]).toEqual(['valid', 'inconclusive']);
});

test('each function has its verdict, and one that shares nothing has none', async () => {
  const result = await checkText(
    'int x; void good(void) { x = 1; } int pure(int a) { return a; } void bad(void) { x = 1; __builtin_trap(); }',
  );
  expect(result.verdict).toBe('inconclusive');
  expect(result.functions).toMatchObject([
    { name: 'good', verdict: 'valid' },
    { name: 'bad', verdict: 'inconclusive', reason: expect.any(String) },
  ]);
});

test('a misaligned atomic is a finding only where its type allows it', async () => {
  const store = (
    type,
  ) => `struct pair { int a, b; }; struct { int before[15]; struct pair at; char bytes[16]; } g __attribute__((aligned(64)));
    void test(void) { ${type} v = {1}; __atomic_store((${type} *)&g.${type === 'long' ? 'bytes' : 'at'}, &v, __ATOMIC_RELAXED); }`;
  expect(kinds(await checkText(store('struct pair')))).toEqual(['torn-atomic']);
  expect(await checkText(store('long'))).toMatchObject({ verdict: 'inconclusive', undecided: 'reference-fails' });
});

test('a volatile structure may be copied in any pieces, and two volatile objects may not', async () => {
  const declared =
    'struct two { long a, b; }; volatile struct two v __attribute__((aligned(16))); struct two from = {1, 2};';
  const whole =
    'void test(void) { typedef long both __attribute__((vector_size(16))); *(volatile both *)&v = (both){from.a, from.b}; }';
  expect((await checkText(declared + becomes('void test(void) { v = from; }', whole))).verdict).toBe('valid');
  expect(kinds(await checkText(declared + becomes('void test(void) { v.a = from.a; v.b = from.b; }', whole)))).toEqual([
    'volatile-mismatch',
  ]);
});

const checkIr = async (text, cc = 'clang-22', opt = undefined) =>
  checkProgram({ name: 'case.ll', language: 'c', text, ir: {} }, await configuration(cc, opt));

needing('clang-22')('a run of IR that gets to `unreachable` proves nothing', async () => {
  const result = await checkIr('define void @f(ptr %p) {\n  store i32 1, ptr %p\n  unreachable\n}\n');
  expect(result).toMatchObject({ verdict: 'inconclusive', undecided: 'reference-fails' });
});

needing('clang-22')('an idle update may be dropped only if its scope is not the whole system', async () => {
  const verdictIn = async (scope) =>
    (
      await checkIr(
        `define void @f(ptr %p, ptr %q) {\n  %old = atomicrmw or ptr %p, i32 0 ${scope} acquire\n  store i32 1, ptr %q\n  ret void\n}\n`,
      )
    ).verdict;
  expect([await verdictIn('syncscope("singlethread")'), await verdictIn('')]).toEqual(['valid', 'miscompile']);
  expect(await verdictIn('syncscope("agent")')).toBe('valid');
});

needing('clang-22').each([
  ['umin', -1],
  ['umax', 0],
  ['min', 2147483647],
  ['max', -2147483648],
  ['min', 0],
])('`%s` with %d in the scope of one thread is valid, as a load or as an update', async (operation, operand) => {
  const update = `atomicrmw ${operation} ptr %p, i32 ${operand} syncscope("singlethread") acquire`;
  const result = await checkIr(`define i32 @f(ptr %p) {\n  %old = ${update}\n  ret i32 %old\n}\n`);
  expect(result.verdict).toBe('valid');
});

test('a store that runs into the next object proves nothing', async () => {
  const verdictWith = async (count) =>
    (
      await checkText(
        `int first[${count}] = {1}, next[3] = {1}; typedef int four __attribute__((vector_size(16), aligned(4)));
      void test(void) { *(four *)first = (four){2, 2, 2, 2}; }`,
        { cc: 'gcc -malign-data=abi -fno-toplevel-reorder' },
      )
    ).reason;
  expect([await verdictWith(4), await verdictWith(1)]).toEqual([
    undefined,
    expect.stringContaining('past the end of `first`'),
  ]);
});

needing('clang-23 --target=aarch64-linux-gnu')(
  'a volatile load that the reference makes twice counts once, and two count twice',
  async () => {
    const verdictOf = async (text) =>
      (
        await checkText(`volatile unsigned v; double d; unsigned a, b; ${text}`, {
          cc: 'clang-23 --target=aarch64-linux-gnu',
        })
      ).verdict;
    expect(await verdictOf('void test(void) { d = v; }')).toBe('valid');
    expect(await verdictOf(becomes('void test(void) { a = v; b = v; }', 'void test(void) { b = a = v; }'))).toBe(
      'miscompile',
    );
    expect(await verdictOf(becomes('void test(void) { (void)v; a = v; }', 'void test(void) { a = v; }'))).toBe(
      'miscompile',
    );
  },
);

needing('clang-22 --target=riscv64-linux-gnu')('the pieces of one volatile access may come in any order', async () => {
  const text =
    'define void @f(ptr %p, i64 %v) {\n  store i64 %v, ptr %p, align 4\n  %q = getelementptr i64, ptr %p, i64 1\n  store volatile i64 %v, ptr %q, align 4\n  ret void\n}\n';
  expect((await checkIr(text, 'clang-22 --target=riscv64-linux-gnu')).verdict).toBe('valid');
});

needing('clang-22')('a lane that a shuffle leaves open may hold anything', async () => {
  const text = `define void @f(ptr %p, ptr %q) {
  %v = load <4 x i32>, ptr %p
  %s = shufflevector <4 x i32> %v, <4 x i32> poison, <4 x i32> <i32 poison, i32 1, i32 poison, i32 poison>
  store <4 x i32> %s, ptr %q
  %t = shufflevector <4 x i32> %v, <4 x i32> poison, <4 x i32> <i32 1, i32 poison, i32 poison, i32 poison>
  store <4 x i32> %t, ptr %p
  ret void
}
`;
  expect(withPoisonChecks(text).match(/insertelement .* i32 -3, i32 \d/g)).toHaveLength(6);
  expect((await checkIr(text)).verdict).toBe('valid');
});

needing('clang-19')('a speculated load is not taken for the atomic one at which another thread acts', async () => {
  const text = readFileSync(corpus('speculated-load-before-step.c'), 'utf8');
  expect((await checkText(text, { cc: 'clang-19', contexts: 64 })).verdict).toBe('valid');
});

test('two relaxed stores may become one instruction, and two release stores may not', async () => {
  const verdictOf = async (order, both = '0x0201') => {
    const apart = `void test(void) { __atomic_store_n(&g[0], 1, ${order}); __atomic_store_n(&g[1], 2, ${order}); }`;
    return (
      await checkText(`_Alignas(2) char g[2];${becomes(apart, `void test(void) { *(volatile short *)g = ${both}; }`)}`)
    ).verdict;
  };
  const verdicts = [
    await verdictOf('__ATOMIC_RELAXED'),
    await verdictOf('__ATOMIC_RELAXED', '0x0301'),
    await verdictOf('__ATOMIC_RELEASE'),
  ];
  expect(verdicts).toEqual(['valid', 'miscompile', 'miscompile']);
});

needing('s390x-linux-gnu-gcc')('a 16-byte integer comes by address on s390x', async () => {
  const text = (operand) => `__int128 x; void f(int first, __int128 v) {${becomes('x = v;', `x = ${operand};`)}}`;
  const verdictOf = async (operand) => (await checkText(text(operand), { cc: 's390x-linux-gnu-gcc' })).verdict;
  expect([await verdictOf('v'), await verdictOf('v + 1')]).toEqual(['valid', 'miscompile']);
});

test('what gcc knows of a free function is learnt beside members that it cannot be asked about', async () => {
  const text = (attribute) => `struct S { void go(); void go(int); }; ${attribute} void stop(); int x;
    void f(S *s) { s->go(); s->go(1); x = 1; stop(); __builtin_trap(); }`;
  const verdictOf = async (attribute) => (await checkText(text(attribute), { language: 'c++' })).verdict;
  expect([await verdictOf('[[noreturn]]'), await verdictOf('')]).toEqual(['valid', 'inconclusive']);
});

test('a destructor need not store to its own object, and another member must', async () => {
  const verdictOf = async (member) => {
    const text = `struct S { int n; ~S(); void reset(); }; int count;${becomes(`${member} { n = 1; count = 1; }`, `${member} { count = 1; }`)}`;
    return (await checkText(text, { language: 'c++' })).verdict;
  };
  expect([await verdictOf('S::~S()'), await verdictOf('void S::reset()')]).toEqual(['valid', 'miscompile']);
});

test("a destructor's store is in doubt if it is to a block, and a finding if it is to a global", async () => {
  const resultOf = (store) =>
    checkText(`int global; struct S { int n; ~S() {${becomes(store, '')}} }; int x; void f(S *s) { s->~S(); x = 1; }`, {
      language: 'c++',
    });
  expect([(await resultOf('n = 1;')).undecided, kinds(await resultOf('global = 1;'))]).toEqual([
    'destroyed-object',
    ['lost-store'],
  ]);
});

test('members of one name in two base classes point at two objects', async () => {
  const classes = 'struct A { int *p; }; struct B { int *p; }; struct C : A, B {};';
  const [first, second] = ['*c->A::p = 1;', '*c->B::p = 2;'];
  const check = (made) => checkText(`${classes} void f(C *c) {${becomes(first + second, made)}}`, { language: 'c++' });
  expect((await check(second + first)).verdict).toBe('valid');
  expect((await check(second)).verdict).toBe('miscompile');
});

test('a function of the library may be only pointed at', async () => {
  const text =
    '#define _GNU_SOURCE\n#include <stdlib.h>\n#include <string.h>\nlong x; char text[] = "12"; int (*compare)(const char *, const char *, size_t); void other(void);\n';
  const result = await checkText(
    `${text} void f(void) { compare = strncmp; other(); x = strverscmp("a", "b") + strtol(text, 0, 10); }`,
    { cc: 'gcc -fPIC' },
  );
  expect(result.verdict).toBe('valid');
});

test('a file of templates is checked where it instantiates them, and refused where it does not', async () => {
  const check = (wrong, more) =>
    checkText(`#define WRONG ${wrong}${VALUE}template <class T> void f(T &t) { t = VALUE; } ${more}`, {
      language: 'c++',
    });
  expect((await check(1, 'template void f(int &);')).verdict).toBe('valid');
  expect((await check(2, 'template void f(int &);')).verdict).toBe('miscompile');
  await expect(check(1, '')).rejects.toThrow('no function to check');
});

const RESULTS = `struct pair { long a, b; }; struct point { double x, y; };
double now(void); float part(void); struct pair both(void); struct point where(void);
double d, in = 3.5; float f; long l, m = 7;
void scalars(void) { d = in * 3; d += now(); f = in * 5; f += part(); }
void records(void) { l = m % 5; l += both().b; d = in * in + 2; struct point p = where(); d += p.x + p.y; }`;

for (const cc of [
  ...['gcc', 'clang-23 -mavx2', 'aarch64-linux-gnu-gcc', 's390x-linux-gnu-gcc'],
  ...['clang-23 --target=riscv32-linux-gnu', 'clang-23 --target=loongarch64-linux-gnu'],
])
  needing(cc)(`${cc}: an undefined function returns the same in both builds, whatever its type`, async () => {
    const { functions } = await checkText(RESULTS, { cc });
    expect(functions.map(({ verdict }) => verdict)).toEqual(['valid', 'valid']);
    expect(kinds(await checkText(RESULTS.replace('in * 3', becomes('in * 3', 'in * 4')), { cc }))).toEqual([
      'wrong-value',
    ]);
  });

needing('i686-linux-gnu-gcc')(
  'on i386, an undefined function that would pop its arguments gives no finding',
  async () => {
    const { functions } = await checkText(RESULTS, { cc: 'i686-linux-gnu-gcc' });
    expect(functions).toMatchObject([{ verdict: 'valid' }, { reason: expect.stringContaining('pops its arguments') }]);
  },
);

for (const cc of ['g++', 'clang-23'])
  needing(cc, 'g++')(`${cc}: a container that is made up is empty`, async () => {
    const text = (wrong) => `#include <list>\n#include <set>\n#include <unordered_map>\n#include <vector>
      #define WRONG ${wrong}${VALUE}
      struct all { std::set<int> s; std::list<int> l; std::vector<int> v; std::unordered_map<int, int> u; int n; };
      void f(all &a) {
        a.s.insert(1), a.l.push_back(2), a.v.push_back(3), a.u[4]++;
        int count = a.v.size() + a.u.count(4);
        for (int x : a.s) count += x;
        for (int x : a.l) count += x;
        if (count == 5) a.n = VALUE;
      }`;
    expect((await checkText(text(1), { cc, language: 'c++' })).verdict).toBe('valid');
    expect(kinds(await checkText(text(2), { cc, language: 'c++' }))).toEqual(['wrong-value']);
  });

test('a constructor gets memory from an undefined function, if it would crash on 0', async () => {
  const text = (wrong) => `#define WRONG ${wrong}${VALUE}int *setting(void); int level, out;
    __attribute__((constructor)) static void start(void) { level = *setting() + 3; }
    void f(void) { out = level + VALUE; }`;
  expect((await checkText(text(1))).verdict).toBe('valid');
  expect(kinds(await checkText(text(2)))).toEqual(['wrong-value']);
});

const CLASSES = {
  'a small class with a destructor as its result':
    'struct status { int *why; ~status(); };\nstatus f(int *out) { *out = VALUE; return {}; }',
  'a member that has one':
    '#include <memory>\nstruct box { std::unique_ptr<int> p; };\nbox f(box b, int *out) { *out = *b.p + VALUE; return b; }',
  'a class whose destructor is trivial':
    'struct id { long n; ~id() = default; };\nid f(id a, int *out) { *out = a.n + VALUE; return a; }',
};

for (const cc of ['g++', 'clang-23'])
  needing(cc, 'g++').each(Object.entries(CLASSES))(
    `${cc}: arguments are in their places beside %s`,
    async (_, code) => {
      const { findings } = await checkText(`#define WRONG 2${VALUE}${code}`, { cc, language: 'c++' });
      expect(findings).toMatchObject([{ kind: 'wrong-value', location: '*out[0]' }]);
    },
  );

test.each([
  [
    'a function behind the result of an undefined one',
    'struct table { void (*run)(void); }; struct object { int n; struct table *table; } *get(void);\n' +
      'int out; void f(void) { get()->table->run(); out = VALUE; }',
  ],
  [
    'a static that a function of any name sets to such a result',
    `static int *slot; int *get(void), out;\n${Array.from({ length: 14 }, (_, i) => `void init${i}(void) { out = ${i}; }`).join('\n')}\n` +
      'void acquire(void) { slot = get(); *slot = 1; } void f(void) { out = *slot + VALUE; }',
  ],
  ['a function in a word that is an integer', 'void f(long *p) { ((void (*)(void))*p)(); p[1] = VALUE; }'],
])('a fragment gets %s', async (_, code) => {
  expect((await checkText(`#define WRONG 1${VALUE}${code}`)).verdict).toBe('valid');
  expect(kinds(await checkText(`#define WRONG 2${VALUE}${code}`))).toEqual(['wrong-value']);
});
