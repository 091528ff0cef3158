// Which library functions run as real code in a traced program. src/tracer/runtime serves the others.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { packagePath } from '../support/package-root.js';
import { withScratch } from '../support/scratch.js';
import { runTool } from '../support/tools.js';
import { compile } from './compile.js';
import type { Compiler } from './compiler.js';
import { machineFlagsOf, type Source } from './source.js';

const anyOf = (...patterns: string[]): RegExp => new RegExp(`^(${patterns.join('|')})$`);

/** The functions of libc and libm that only compute. All targets' archives have them, under these names. */
const COMPUTING = anyOf(
  '(hton|ntoh)[ls]|i?(l|ll|max)?(abs|div)|ffsl{0,2}|qsort(_r)?|bsearch|rand_r|[dlm]rand48|[ejn]rand48|srand48',
  'ato(i|l|ll|f)|(__isoc23_|__)?strto(u?ll?|[iu]max|d|f|ld)(_l)?',
  'str(n?casecmp|c?spn|pbrk|str|tok(_r)?|sep|n?dup)|memmem|(__)?strerror(_r|_l)?',
  '(__)?v?sn?printf(_chk)?|v?asprintf|(__isoc(99|23)_)?v?sscanf',
  '(__)?(isw?(al(num|pha)|blank|cntrl|x?digit|graph|lower|print|punct|space|upper|ctype)|tow?(lower|upper))(_l)?',
  '__ctype_(b|tolower|toupper)_loc|__ctype_get_mb_cur_max',
  '(__)?((new|use|dup|free|set)locale|(nl_langinfo|wctype|(str|wcs)(coll|xfrm|ftime))(_l)?)',
  'wctob|btowc|wmem(chr|cmp|cpy|move|set)|wcs(len|cmp|chr|n?rtombs)|wcrtomb|mbrtowc|mbsn?rtowcs',
  '_?(set|long)jmp|__longjmp_chk|fe[gs]etround',
  '(a?(sin|cos|tan)h?|atan2|sincos|exp(2|m1)?|log(2|10|1p)?|pow|sqrt|cbrt|hypot|ceil|floor|trunc|l{0,2}(round|rint))[fl]?',
  '(nearbyint|fmod|remainder|fabs|fm(a|ax|in)|frexp|ldexp|scalbn|modf|nextafter|copysign|erfc?|[lt]gamma)[fl]?',
);

export const isComputing = (name: string): boolean => COMPUTING.test(name);

/** What the tracer serves although libc has it, since it bears on a verdict: locks, threads, allocation, time, output and the ways to end. */
const SERVED = anyOf(
  '_*(pthread|mtx|cnd|thrd|tss|sem)_\\w+|sched_yield|syscall|raise|abort|_?_?exit|_Exit|quick_exit|__(assert|stack_chk)_fail',
  '(m|c|re)alloc|free|aligned_alloc|(posix_)?memalign|__errno_location|__tls_get_\\w+|__aeabi_\\w+|__cxa_\\w+',
  '(__)?(mem(cpy|move|set)(_chk)?)|mem(cmp|chr)|bcmp|bzero|str(n?(len|cmp|cpy|cat)|r?chr)|stpcpy',
  '(__)?(clock_(gettime|nanosleep)|gettimeofday|timespec_get|time|nanosleep)((_time)?64)?|clock|u?sleep|poll|s?rand(om)?',
  '(__)?f?printf(_chk)?|f?puts|f?putc|putchar|fwrite|fflush|setv?buf|f(un)?lockfile|perror',
  '(__)?getauxval|(secure_)?getenv|gettext|get_nprocs(_conf)?|getpagesize|sysconf',
);

/** These start or load other programs. */
const NEVER_LINKED = anyOf(
  'v?fork|clone|exec[lv]\\w*|system|popen|posix_spawn\\w*|dl\\w+|getaddrinfo|get(pw|gr|host)\\w+',
);

export const STREAMS = ['stdin', 'stdout', 'stderr', 'environ'];

const indexes = new Map<string, Promise<Set<string>>>();

/** The first member of an archive lists the symbols: their number, an offset for each, and then their names. */
async function symbolsOfArchive(path: string): Promise<Set<string>> {
  const bytes = await readFile(path).catch(() => Buffer.alloc(0));
  const start = '!<arch>\n'.length + 60;
  if (!bytes.toString('latin1', 0, 10).startsWith('!<arch>\n/ ')) return new Set();
  const end = start + Number(bytes.toString('latin1', start - 12, start - 2));
  return new Set(bytes.toString('latin1', start + 4 + 4 * bytes.readUInt32BE(start), end).split('\0'));
}

export function libcSymbols(compiler: Compiler): Promise<Set<string>> {
  const key = [compiler.command, compiler.version].join('\n');
  const ask = async (): Promise<Set<string>> => {
    const { stdout } = await runTool([...compiler.argv, '-print-file-name=libc.a'], { limits: compiler.limits });
    return symbolsOfArchive(stdout.trim());
  };
  const symbols = indexes.get(key) ?? ask();
  indexes.set(key, symbols);
  return symbols;
}

export const isKeptFromLibc = (name: string): boolean =>
  SERVED.test(name) || NEVER_LINKED.test(name) || isGuestFunction(name);

/**
 * Which of these undefined functions run as libc's real code. A source that includes no header may mean something of its
 * own by a name such as `wait`, so there only those that compute do.
 */
export async function takenFromLibc(
  compiler: Compiler,
  source: Source,
  functions: readonly string[],
): Promise<Set<string>> {
  const knowsLibc =
    Boolean(source.preprocessed ?? source.prebuilt?.length) ||
    (!source.ir && /^[ \t]*#[ \t]*include/m.test(source.text));
  const others = knowsLibc
    ? functions.filter((name) => !isKeptFromLibc(name) && !/^(__[at]san_|__atomic_|_Z|cmm_)/.test(name))
    : [];
  const defined = others.length > 0 ? await libcSymbols(compiler) : undefined;
  return new Set([...functions.filter(isComputing), ...others.filter((name) => defined?.has(name))]);
}

/** What those call and the tracer serves: the allocator, the ways to end, and loops that would read past an object. */
export const IN_PLACE_OF_LIBC = [
  ...['malloc', 'calloc', 'realloc', 'free', '__assert_fail', '__errno_location', 'getenv'],
  // libc's start-up code comes along with its table of processor features, and is never run.
  ...['_start', '_init', '_fini', '_DYNAMIC'],
  // Its streams clean up when they are unwound. On AArch64 a call of an undefined function is out of reach.
  '_Unwind_Resume',
  ...['memchr', 'strlen', 'strnlen', 'strcmp', 'strncmp', 'strcpy', 'stpcpy', 'strchr', 'strrchr'],
];

const STANDARD =
  /^(_Z(T[VIST]|N?K?)?N?(S[tabsiod]|9__gnu_cxx|10__cxxabi)|_Z(n[wa]|d[la])|_ZTI[a-z]$|__cxa_|__dynamic_cast$|__once_proxy$)/;

/** The allocator, locks, and the ways to end. The real ones would set memory aside, or print. */
export const IN_PLACE_OF_LIBSTDCXX = [
  ...['w', 'a'].flatMap((form) => [`_Zn${form}m`, `_Zn${form}j`]),
  ...['l', 'a'].flatMap((form) => [`_Zd${form}Pv`, `_Zd${form}Pvm`, `_Zd${form}Pvj`]),
  ...['acquire', 'release', 'abort'].map((verb) => `__cxa_guard_${verb}`),
  ...['allocate', 'free'].flatMap((verb) => [`__cxa_${verb}_exception`, `__cxa_${verb}_dependent_exception`]),
  ...['_ZN9__gnu_cxx27__verbose_terminate_handlerEv', '_ZSt21__glibcxx_assert_failPKciS0_S0_'],
];

/** Nearly every C++ program names these. By themselves they can only end it, which needs no library. */
const INCIDENTAL = anyOf(
  '__cxa_(atexit|begin_catch|call_terminate|pure_virtual)|_ZSt9terminatev|_ZSt\\d+__throw_.*|_ZTVN10__cxxabiv1.*',
  '_ZNSt8ios_base4Init[CD]1Ev|_ZSt21ios_base_library_initv',
);

export function needsLibstdcxx(name: string): boolean {
  return STANDARD.test(name) && !INCIDENTAL.test(name) && !IN_PLACE_OF_LIBSTDCXX.includes(name);
}

/** The functions of native/guest.c, which call back into the program. */
const GUEST = anyOf(
  '(pthread_|call_)once|(__)?pthread_key_create|pthread_(key_delete|[gs]etspecific)|tss_(create|delete|[gs]et)',
  '(__cxa_|__aeabi_)?atexit|__cxa_thread_atexit_impl|dl_iterate_phdr|_dl_find_object|__wrap__Unwind_\\w+',
);

export const isGuestFunction = (name: string): boolean => GUEST.test(name);
export const GUEST_IMPORTS = [
  'cmm_once_begin',
  'cmm_once_end',
  'cmm_has_exit_handler',
  'cmm_uncaught',
  '_exit',
  'main',
];
/** Makes libstdc++ throw through it. */
export const THROUGH_GUEST = '-Wl,--wrap=_Unwind_RaiseException,--wrap=_Unwind_Resume_or_Rethrow';

/** The routines of native/arithmetic.c. */
export const isArithmetic = (name: string): boolean =>
  /^__(\w+[dt]i[34]|float(un)?[dt]i[sd]f|fix(uns)?[sd]f[dt]i)$/.test(name);

/** libgcc's routines for integers and for floating point in software. A compiler calls them for an operator. */
export const isOperator = (name: string): boolean =>
  /^__([a-z]+[sdtxhbk][fic][234]|(float|fix)(un)?s?[sdtxhbk][fi][sdtxhbk][fi])$/.test(name);

const guests = new Map<string, Buffer>();

/** A file in native/ for the compiler's target. The compiler's flags may fit one language only, and the file is in both. */
export async function guestObject(compiler: Compiler, program: Source, stem: 'guest' | 'arithmetic'): Promise<Buffer> {
  const { language } = program;
  const machine = machineFlagsOf(program);
  const key = [compiler.command, compiler.version, language, stem, ...machine].join('\n');
  const object =
    guests.get(key) ??
    (await withScratch(async (folder) => {
      const text = await readFile(packagePath(`native/${stem}.c`), 'utf8');
      const flags = ['-O0', '-g0', '-funwind-tables', '-fno-exceptions', '-fno-stack-protector', '-c'];
      await compile(compiler, { name: `${stem}.c`, text, language, stem, flags: machine }, flags, folder, 'guest.o');
      return readFile(join(folder, 'guest.o'));
    }));
  guests.set(key, object);
  return object;
}
