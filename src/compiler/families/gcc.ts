import type { Family } from './family.js';
import { gccCallees } from './gcc-callees.js';

/** gcc 12 takes a relocatable object for part of a shared library, and then inlines no external function. */
const INLINABLE = '-fno-semantic-interposition';

/** Lines of assembly that define or describe a symbol. Those that hold data may point to one. */
const DEFINES_ONLY = /^\S+:|^\s*\.(?:local|l?comm|type|size|set|section|globl|string|ascii|file)\b.*/gm;

/** An entry of the dumped symbol table that has the flag `write-only`. */
const WRITE_ONLY = /^(\S+)\/\d+ \(.*\n(?: {2}.*\n)*? {2}Varpool flags:.* write-only/gm;

/** gcc removes all plain stores to an object that nothing reads. So any use counts, unless it says that it only writes. */
function symbolsRead(text: string): string[] {
  const written = new Set([...text.matchAll(WRITE_ONLY)].map(([, name]) => name));
  const assembly = text.slice(text.search(/^\t\./m));
  return (assembly.replace(DEFINES_ONLY, '').match(/[A-Za-z_][\w.]*/g) ?? []).filter((name) => !written.has(name));
}

export const gcc: Family = {
  name: 'gcc',
  other: 'clang',
  versionMacro: '__GNUC__',
  readsIr: false,
  passName: (cause) => `-f${cause}`,
  crossCommand: (triple) => ({ program: `${triple}-gcc`, flags: [] }),

  driverFlags: [],
  preprocessedFlags: ['-fpreprocessed'],
  // The plugin is a large program to start, and there is nothing for it to do.
  linkFlags: ['-fno-use-linker-plugin'],
  storeRacesTopic: (major) => (major < 10 ? 'params' : 'optimizers'),
  hasStandardPrecision: (language, major) => language === 'c' || major >= 13,

  staticSuffix: /(\.(\d+|lto_priv|part\d+))+$/,
  keepsPointerStores: false,
  resumeFunction: /\.actor$/,

  reference: {
    instrumentation: (major) => [
      '-fsanitize=thread',
      // It otherwise leaves a class of C++ to the file that has its virtual table or its instantiation.
      '-femit-class-debug-always',
      ...(major >= 11 ? ['--param=tsan-instrument-func-entry-exit=0', '--param=tsan-distinguish-volatile=1'] : []),
    ],
    vettingFlags: (major) => [
      ...(major >= 11 ? ['--param=tsan-instrument-func-entry-exit=1'] : []),
      ...(major >= 12 ? ['-ftrivial-auto-var-init=pattern'] : []),
    ],
    guardFlags: (shadowOffset) => [
      ...['-fsanitize=kernel-address', '-fsanitize-address-use-after-scope', `-fasan-shadow-offset=${shadowOffset}`],
      ...['stack=1', 'instrument-allocas=1', 'globals=0'].map((setting) => `--param=asan-${setting}`),
    ],
    // gcc cannot be told to leave plain accesses alone, and the tracer has no use for the call before each.
    leanAssembly: (assembly) => assembly.replace(/^\t(?:call|bl)\s+__tsan_(?:read|write)\d+\b.*$/gm, ''),
    echoesLoads: false,
    signsResults: false,
  },

  lto: {
    unitFlags: [INLINABLE],
    ways: [
      (flags, objects, assembly) => [
        ...[INLINABLE, ...flags, '-r', '-nostdlib', '-flinker-output=nolto-rel', ...objects],
        ...(assembly ? ['-flto-partition=one', '-save-temps'] : []),
      ],
    ],
    assemblyFiles: /\.ltrans\.s$/,
    // It describes an object in one unit, and gives its address in another.
    describesObjects: false,
  },

  questions: {
    namingFlags: ['-fno-section-anchors', '-fdump-ipa-cgraph=stdout'],
    symbolsRead,
    wideFunctions: (text, isWide) =>
      text
        .split(/^\t\.arch /m)
        .filter((part) => isWide(`=${part.split('\n', 1)[0]}`))
        .flatMap((part) => [...part.matchAll(/^\t\.type\t(\S+), %function/gm)].map(([, name]) => name)),
    callees: gccCallees,
  },
};
