import { asmStatementsOf } from '../compiler/asm-marks.js';
import type { ElfSymbol } from '../compiler/elf.js';
import type { Image } from '../compiler/image.js';
import type { Source } from '../compiler/source.js';
import { UserError } from '../support/errors.js';
import { onAnyEngine } from '../tracer/execution.js';
import { bootedMemory, visitThreads, type Entry } from '../tracer/start.js';
import type { Builds } from './builds.js';
import { probed } from './probe.js';
import type { CheckOptions } from './result.js';

const MAX_THREADS = 64;
const MAX_ALONE = 8;
const KEEPER = 'cmm_entry_';

/** A static entry function would be optimised away, so the source gets a pointer to it. */
export function keepEntry(source: Source, entry: string | undefined): Source {
  const name = entry ?? 'test';
  if (!/^[A-Za-z_]\w*$/.test(name)) return source;
  const code = source.text.replace(/\/\*[^]*?\*\/|\/\/.*/g, ' ');
  if (!new RegExp(`^(?:static|inline)\\b[^;{}()=]{0,200}\\b${name}\\s*\\(`, 'm').test(code)) return source;
  return { ...source, text: `${source.text}\nvoid (*${KEEPER}${name})(void) = (void (*)(void))${name};\n` };
}

function functionsOf(image: Image): ElfSymbol[] {
  return [...image.symbols.values()].filter(({ kind }) => kind === 'function').sort((a, b) => a.address - b.address);
}

/** The compiler has made these up: a name with a dot, as of i386's thunk for the program counter, and the thunks of C++. */
const MADE_UP = /\.|^_ZT[hvc]/;

function externalFunctions(image: Image): ElfSymbol[] {
  // A module of IR may have a dot in any name.
  const isWritten = ({ name, address }: ElfSymbol): boolean =>
    !MADE_UP.test(name) || (name.includes('.') && image.debug?.signatureAt(address) !== undefined);
  const own = functionsOf(image).filter((symbol) => !symbol.local && !symbol.weak && isWritten(symbol));
  // Aliases of one function share its address.
  return own.filter((symbol, i) => symbol.address !== own[i - 1]?.address);
}

/** Templates that the source instantiates by name are weak like inline functions, but the subject keeps them too. */
function instantiations({ reference, subject }: Builds): ElfSymbol[] {
  const kept = new Set(functionsOf(subject.image).map(({ name }) => name));
  return functionsOf(reference.image).filter(
    ({ weak, name }) => weak && name.startsWith('_Z') && !MADE_UP.test(name) && kept.has(name),
  );
}

export function entryOf(image: Image, symbol: ElfSymbol, unknownCalls: boolean): Entry {
  return {
    name: image.nameOf(symbol),
    symbol: symbol.name,
    signature: image.debug?.signatureAt(symbol.address),
    unknownCalls,
    needs: { declarations: (name) => image.debug?.declarationOf?.(name) },
  };
}

/**
 * The threads of a program that starts its own, each to run alone: the entry function, and one for each routine that it
 * starts. Threads of `std::thread` all differ.
 */
export function aloneEntries({ reference, spaces }: Builds, entry: Entry): Entry[] {
  const { image } = reference;
  const starts: number[] = [];
  onAnyEngine(reference, () => {
    starts.length = 0;
    return visitThreads(
      reference,
      bootedMemory(reference, spaces[0]),
      entry,
      (start) => starts.push(start) >= MAX_THREADS,
    );
  });
  const alone = { ...entry, startsThreads: false, brief: true };
  const started = starts.flatMap((start, thread) => {
    const symbol = image.functionAt(image.entryOf(start));
    if (symbol && starts.indexOf(start) < thread) return [];
    const name = symbol ? image.nameOf(symbol) : `thread ${thread + 1}`;
    return [{ ...alone, name, signature: image.debug?.signatureAt(start), thread, starter: entry }];
  });
  return [...started.slice(0, MAX_ALONE), alone];
}

/** What to run. Except under the `main` of a C or C++ file, undefined functions are calls that may synchronise. */
export function findEntries(
  builds: Builds,
  source: Source,
  { entry: wanted, args, everyFunction }: CheckOptions = {},
): Entry[] {
  const { image } = builds.reference;
  const functions = functionsOf(image);
  const named = (name: string): ElfSymbol | undefined =>
    functions.find((symbol) => symbol.name === name) ??
    functions.find((symbol) => image.nameOf(symbol) === name) ??
    functions.find((symbol) => !symbol.local && !symbol.weak && image.nameOf(symbol).endsWith(`::${name}`));
  // A test in IR is a list of functions, whatever they are called.
  const usual = (source.ir ? undefined : named('test')) ?? named('main');
  const chosen = wanted !== undefined ? named(wanted) : everyFunction ? undefined : usual;
  if (wanted !== undefined && !chosen) throw new UserError(`${source.name}: no function \`${wanted}\` is defined`);
  if (args && chosen?.name !== 'main')
    throw new UserError(`${source.name}: --arg is for \`main\`, which is not what is checked`);
  const { isExcerpt } = source;
  const strong = externalFunctions(image);
  const external = strong.length > 0 ? strong : instantiations(builds);
  const fragmentOf = (symbol: ElfSymbol): Entry => ({ ...entryOf(image, symbol, true), isFragment: true, isExcerpt });
  const others = external.filter(({ name }) => name !== 'main').map(fragmentOf);
  if (chosen && chosen !== usual && chosen.name !== 'main') return [probed(builds, fragmentOf(chosen), others)];
  const mustLink = !source.ir && !isExcerpt;
  const whole = (symbol: ElfSymbol): Entry =>
    probed(builds, { ...entryOf(image, symbol, symbol.name !== 'main' || !mustLink), args, isExcerpt });
  if (chosen) {
    const first = whole(chosen);
    // A `test` or `main` that has nothing to show must not hide the rest of the file.
    const rest = first.isIdle && wanted === undefined ? external.filter((symbol) => symbol !== chosen) : [];
    return [first, ...rest.map((one) => (one.name === 'main' ? whole(one) : probed(builds, fragmentOf(one), others)))];
  }
  if (external.length === 0)
    throw new UserError(`${source.name}: no function to check; define \`test\`, \`main\` or any external function`);
  return external.map((symbol) => probed(builds, fragmentOf(symbol), others));
}

/** The functions besides `entries` that another thread could be running. */
export function otherEntries({ reference: { image } }: Builds, entries: readonly Entry[]): Entry[] {
  const others = externalFunctions(image).filter(
    ({ name }) => name !== 'main' && !entries.some(({ symbol }) => symbol === name),
  );
  return others.slice(0, MAX_THREADS).map((symbol) => entryOf(image, symbol, true));
}

const SYNCHRONISING =
  /^(__tsan_(atomic|(unaligned_)?volatile)|__atomic_|__cxa_guard_|_*pthread_(mutex|rwlock|spin|cond|once|barrier)|mtx_|cnd_|sem_|call_once)/;

/** Whether a reference has atomics, locks, volatile accesses or inline assembly that is a barrier. */
export function synchronises({ imports, elf }: Image): boolean {
  return (
    imports.functions.some((name) => SYNCHRONISING.test(name)) || asmStatementsOf(elf).some((one) => one.clobbersMemory)
  );
}
