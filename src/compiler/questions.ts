import { TARGETS } from '../targets/all.js';
import { emit } from './compile.js';
import type { Compiler, Configuration } from './compiler.js';
import { BuildFailure } from './failure.js';
import { withMore, type Source } from './source.js';
import { optWords } from './words.js';

/** What an undefined function cannot do: synchronise at all if `pure`, or reach this file's static objects if `leaf`. */
export type Callee = 'pure' | 'leaf';

/** The subject as clang's IR, or as gcc's assembly in which each access names its object. */
function subjectText({ compiler, opt }: Configuration, source: Source): Promise<string> {
  const stage = compiler.family === 'clang' ? '-emit-llvm' : '-fno-section-anchors';
  return emit(compiler, source, [...optWords(opt).kept, '-g0', '-S', stage]);
}

/** The attributes of each function that the IR defines or declares. */
function attributesIn(ir: string): Map<string, string> {
  const groups = new Map([...ir.matchAll(/^attributes (#\d+) = (.*)$/gm)].map(([, id, list]) => [id, list]));
  const functions = [...ir.matchAll(/^de(?:fine|clare) [^@\n]*@"?(?:\\01)?([\w.$]+).* (#\d+)/gm)];
  return new Map(functions.map(([, name, id]) => [name, groups.get(id) ?? '']));
}

/** The functions to which a `target` attribute gives atomic two-word accesses. */
export async function wideFunctions(configuration: Configuration, source: Source): Promise<string[]> {
  const { family, target } = configuration.compiler;
  const isWide = (driver: string): boolean => TARGETS[target].features({ macros: new Map(), driver }).wideAtomic;
  const text = await subjectText(configuration, source);
  if (family === 'clang')
    return [...attributesIn(text)].flatMap(([name, attributes]) => (isWide(attributes) ? name : []));
  return text
    .split(/^\t\.arch /m)
    .filter((part) => isWide(`=${part.split('\n', 1)[0]}`))
    .flatMap((part) => [...part.matchAll(/^\t\.type\t(\S+), %function/gm)].map(([, name]) => name));
}

/** Lines of IR with what only defines an object, computes an address in it or writes to it taken out. */
const WRITES_ONLY = /^@\S+ =|^.* = getelementptr .*|(?<=^ +store [^,]*),.*|(?<=@llvm\.mem(?:set|cpy|move)\S*\()[^,]*/gm;
/** Lines of assembly that define or describe a symbol. Those that hold data may point to one. */
const DEFINES_ONLY = /^\S+:|^\s*\.(?:local|l?comm|type|size|set|section|globl|string|ascii|file)\b.*/gm;

/**
 * The symbols that the subject's code may read or whose addresses it gives away. gcc removes all stores to an object
 * that nothing reads, so there any use counts.
 */
export async function symbolsRead(configuration: Configuration, source: Source): Promise<string[]> {
  const text = await subjectText(configuration, source);
  if (configuration.compiler.family === 'gcc') return text.replace(DEFINES_ONLY, '').match(/[A-Za-z_][\w.]*/g) ?? [];
  return [...text.replace(WRITES_ONLY, '').matchAll(/@"?([\w.$]+)/g)].map(([, name]) => name);
}

function calleeByAttributes(attributes: string): Callee | undefined {
  // `memory(…)` starts with the effect on all memory that it does not name, unless that is none.
  if (/\b(readnone|readonly|\w*mem\w*only)\b|\bmemory\((?!(read)?write[,)])/.test(attributes)) return 'pure';
  return /\bnocallback\b/.test(attributes) ? 'leaf' : undefined;
}

/** The optimiser adds what it knows of library functions, and drops the declarations that it no longer needs. */
async function clangCallees(configuration: Configuration, source: Source): Promise<[string, Callee | undefined][]> {
  const texts = [await subjectText({ ...configuration, opt: '-O0' }, source), await subjectText(configuration, source)];
  return texts.flatMap((ir) =>
    [...attributesIn(ir)].map(([name, attributes]): [string, Callee | undefined] => [
      name,
      calleeByAttributes(attributes),
    ]),
  );
}

/** How the source names a function that is no member and no template, given its symbol. */
function sourceNameOf(symbol: string): string {
  const parts: string[] = [];
  let rest = symbol.replace(/^_ZN?/, '');
  for (
    let length = parseInt(rest);
    length > 0 && (parts.length === 0 || symbol.startsWith('_ZN'));
    length = parseInt(rest)
  ) {
    parts.push(rest.slice(String(length).length).slice(0, length));
    rest = rest.slice(String(length).length + length);
  }
  return parts.length > 0 ? parts.join('::') : symbol;
}

/** A name that the source does not declare once at file scope fails to compile, so then each half is asked alone. */
async function gccAttributes(
  compiler: Compiler,
  source: Source,
  symbols: readonly string[],
): Promise<[string, Callee | undefined][]> {
  if (symbols.length === 0) return [];
  const asks = symbols.map((symbol) => {
    const has = (attribute: string): string => `__builtin_has_attribute(${sourceNameOf(symbol)}, __${attribute}__)`;
    return `__asm__("cmm_answer ${symbol} %0" :: "i"(${has('pure')} || ${has('const')} ? 2 : ${has('leaf')}));`;
  });
  try {
    const text = await emit(compiler, withMore(source, `void cmm_question(void) { ${asks.join(' ')} }\n`), [
      '-O0',
      '-S',
    ]);
    return [...text.matchAll(/cmm_answer (\S+) \D?([12])/g)].map(([, symbol, answer]) => [
      symbol,
      answer === '2' ? 'pure' : 'leaf',
    ]);
  } catch (error) {
    if (!(error instanceof BuildFailure) || error.transient) throw error;
    if (symbols.length === 1) return [];
    const middle = symbols.length >> 1;
    return [
      ...(await gccAttributes(compiler, source, symbols.slice(0, middle))),
      ...(await gccAttributes(compiler, source, symbols.slice(middle))),
    ];
  }
}

async function gccCallees(
  { compiler, opt }: Configuration,
  source: Source,
  symbols: readonly string[],
): Promise<[string, Callee | undefined][]> {
  const asks = symbols
    .filter((symbol) => /^\w+$/.test(symbol))
    .map((name) => `#if __has_builtin(${name})\ncmm_builtin ${name}\n#endif\n`);
  const question: Source = {
    name: 'question',
    language: source.language,
    text: `#ifdef __has_builtin\n${asks.join('')}#endif\n`,
  };
  const builtins = [
    ...(await emit(compiler, question, [...optWords(opt).kept, '-E'])).matchAll(/cmm_builtin (\w+)/g),
  ].map(([, name]) => name);
  const others = symbols.filter((symbol) => !builtins.includes(symbol));
  return [
    ...builtins.map((name): [string, Callee] => [name, 'pure']),
    ...(await gccAttributes(compiler, source, others)),
  ];
}

/** What the compiler knows of these undefined functions. */
export async function calleesOf(
  configuration: Configuration,
  source: Source,
  symbols: readonly string[],
): Promise<Map<string, Callee>> {
  const answers =
    configuration.compiler.family === 'gcc'
      ? await gccCallees(configuration, source, symbols)
      : await clangCallees(configuration, source);
  return new Map(
    answers.filter((answer): answer is [string, Callee] => answer[1] !== undefined && symbols.includes(answer[0])),
  );
}
