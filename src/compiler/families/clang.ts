import { markIr } from '../ir/marks.js';
import type { Callee, CalleeQuestion, Family, JoinArguments } from './family.js';

/** The attributes of each function that the IR defines or declares. */
function attributesIn(ir: string): Map<string, string> {
  const groups = new Map([...ir.matchAll(/^attributes (#\d+) = (.*)$/gm)].map(([, id, list]) => [id, list]));
  const functions = [...ir.matchAll(/^de(?:fine|clare) [^@\n]*@"?(?:\\01)?([\w.$]+).* (#\d+)/gm)];
  return new Map(functions.map(([, name, id]) => [name, groups.get(id) ?? '']));
}

/** Lines of IR with what only defines an object, computes an address in it or writes to it taken out. */
const WRITES_ONLY = /^@\S+ =|^.* = getelementptr .*|(?<=^ +store [^,]*),.*|(?<=@llvm\.mem(?:set|cpy|move)\S*\()[^,]*/gm;

/** An argument that the callee neither reads nor keeps, up to the global in it. */
const ONLY_WRITTEN_BY_CALLEE =
  /\bptr (?=[^,@\n]*\bwriteonly\b)(?=[^,@\n]*\b(?:nocapture|captures\(none\)))[^,@\n]*(?:(?<=getelementptr [^,]*), ptr )?@[\w.$]+/g;

const CHOICE = /^ +(%[\w.]+) = (?:phi ptr|select [^,]*, ptr) .*/gm;

/** Two stores may have become one, whose address is chosen. Such a choice reads nothing if only writes have used it. */
function withoutUnusedChoices(routine: string): string {
  const uses = new Map<string, number>();
  for (const [name] of routine.matchAll(/%[\w.]+/g)) uses.set(name, (uses.get(name) ?? 0) + 1);
  const fewer = routine.replace(CHOICE, (line, name: string) => (uses.get(name) === 1 ? '' : line));
  return fewer === routine ? routine : withoutUnusedChoices(fewer);
}

function symbolsRead(ir: string): string[] {
  const routines = ir
    .split(/^(?=define )/m)
    .map((routine) => withoutUnusedChoices(routine.replace(WRITES_ONLY, '').replace(ONLY_WRITTEN_BY_CALLEE, '')));
  return [...routines.join('').matchAll(/@"?([\w.$]+)/g)].map(([, name]) => name);
}

function calleeByAttributes(attributes: string): Callee | undefined {
  if (/\bnoreturn\b/.test(attributes)) return 'noreturn';
  // `memory(…)` starts with the effect on all memory that it does not name, unless that is none.
  if (/\b(readnone|readonly|\w*mem\w*only)\b|\bmemory\((?!(read)?write[,)])/.test(attributes)) return 'pure';
  return /\bnocallback\b/.test(attributes) ? 'leaf' : undefined;
}

/** The optimiser adds what it knows of library functions, and drops the declarations that it no longer needs. */
async function clangCallees({ emit, source, flags }: CalleeQuestion): Promise<[string, Callee | undefined][]> {
  const answers: [string, Callee | undefined][] = [];
  for (const level of [['-O0'], flags]) {
    const ir = await emit(source, [...level, '-g0', '-S', '-emit-llvm']);
    for (const [name, attributes] of attributesIn(ir)) answers.push([name, calleeByAttributes(attributes)]);
  }
  return answers;
}

/** The driver does not pass `-mllvm` on to the linker. */
const throughLinker: JoinArguments = (flags, objects, assembly) => [
  ...flags,
  ...[...flags.filter((_, i) => flags[i - 1] === '-mllvm'), ...(assembly ? ['emit-asm'] : [])].map(
    (option) => `-Wl,-plugin-opt=${option}`,
  ),
  ...['-r', '-nostdlib', '-Wl,--build-id=none', ...objects],
];

/** Without a linker that knows bitcode, clang joins the modules and optimises them again. */
const WAYS: readonly JoinArguments[] = [
  throughLinker,
  (flags, ...rest) => throughLinker([...flags, '-fuse-ld=lld'], ...rest),
  (flags, [first, ...others], assembly) => [
    ...[...flags, '-fno-lto', assembly ? '-S' : '-c', '-x', 'ir', first],
    ...others.flatMap((object) => ['-Xclang', '-mlink-bitcode-file', '-Xclang', object]),
  ],
];

export const clang: Family = {
  name: 'clang',
  other: 'gcc',
  versionMacro: '__clang_major__',
  readsIr: true,
  passName: (cause) => cause,
  crossCommand: (triple) => ({ program: 'clang', flags: [`--target=${triple}`] }),

  driverFlags: ['-fno-crash-diagnostics', '-Qunused-arguments'],
  preprocessedFlags: ['-undef'],
  linkFlags: [],
  linkerFlag: (path) => `--ld-path=${path}`,
  optimiserLibraries: /lib(?:LLVM|clang)\S* => (\/.*) \(0x/g,
  hasStandardPrecision: () => false,

  staticSuffix: /(\.(llvm\.\d+|part\d+))+$/,
  keepsPointerStores: true,
  resumeFunction: /\.resume$/,

  reference: {
    instrumentation: (_, volatiles) => [
      ...['-Xclang', '-fsanitize=thread', '-mllvm', '-tsan-instrument-func-entry-exit=0'],
      // Without it, a class is described only where its constructor is compiled.
      '-fstandalone-debug',
      ...['-mllvm', volatiles ? '-tsan-distinguish-volatile' : '-tsan-instrument-memory-accesses=0'],
    ],
    vettingFlags: () => ['-fno-sanitize=function', '-ftrivial-auto-var-init=pattern'],
    guardFlags: (shadowOffset) => [
      ...['-Xclang', '-fsanitize=kernel-address', '-Xclang', '-fsanitize-address-use-after-scope'],
      ...[`mapping-offset=${shadowOffset}`, 'stack=1', 'globals=0', 'instrumentation-with-call-threshold=0'].flatMap(
        (setting) => ['-mllvm', `-asan-${setting}`],
      ),
    ],
    markIr,
    echoesLoads: true,
    signsResults: true,
  },

  lto: { unitFlags: [], ways: WAYS, assemblyFiles: /^joined/, describesObjects: true },

  questions: {
    namingFlags: ['-emit-llvm'],
    symbolsRead,
    wideFunctions: (text, isWide) =>
      [...attributesIn(text)].flatMap(([name, attributes]) => (isWide(attributes) ? name : [])),
    callees: clangCallees,
  },
};
