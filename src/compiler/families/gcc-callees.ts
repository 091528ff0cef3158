import { BuildFailure } from '../failure.js';
import { withMore, type Source } from '../source.js';
import type { Callee, CalleeQuestion, Emit } from './family.js';

const ANSWERS: readonly (Callee | undefined)[] = [undefined, 'leaf', 'pure', 'noreturn'];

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

/** A name that the source does not declare once at file scope fails to compile, so then the others are asked again. */
async function attributesOf(
  emit: Emit,
  source: Source,
  symbols: readonly string[],
): Promise<[string, Callee | undefined][]> {
  if (symbols.length === 0) return [];
  const asks = symbols.map((symbol) => {
    const has = (attribute: string): string => `__builtin_has_attribute(${sourceNameOf(symbol)}, __${attribute}__)`;
    return `__asm__("cmm_answer ${symbol} %0" :: "i"(${has('noreturn')} ? 3 : ${has('pure')} || ${has('const')} ? 2 : ${has('leaf')}));`;
  });
  try {
    const text = await emit(
      withMore(source, ['void cmm_question(void) {', '# 1 "cmm_question"', ...asks, '}', ''].join('\n')),
      ['-O0', '-S'],
    );
    return [...text.matchAll(/cmm_answer (\S+) \D?([123])/g)].map(([, symbol, answer]) => [
      symbol,
      ANSWERS[Number(answer)],
    ]);
  } catch (error) {
    if (!(error instanceof BuildFailure) || error.transient) throw error;
    const lines = new Set([...error.diagnostics.matchAll(/^cmm_question:(\d+):/gm)].map(([, line]) => Number(line)));
    const others = symbols.filter((_, i) => !lines.has(i + 1));
    return others.length < symbols.length ? attributesOf(emit, source, others) : [];
  }
}

export async function gccCallees({
  emit,
  source,
  flags,
  symbols,
}: CalleeQuestion): Promise<[string, Callee | undefined][]> {
  const asks = symbols
    .filter((symbol) => /^\w+$/.test(symbol))
    .map((name) => `#if __has_builtin(${name})\ncmm_builtin ${name}\n#endif\n`);
  const question: Source = {
    name: 'question',
    language: source.language,
    text: `#ifdef __has_builtin\n${asks.join('')}#endif\n`,
  };
  const builtins = [...(await emit(question, [...flags, '-E'])).matchAll(/cmm_builtin (\w+)/g)].map(([, name]) => name);
  const others = symbols.filter((symbol) => !builtins.includes(symbol));
  return [...builtins.map((name): [string, Callee] => [name, 'pure']), ...(await attributesOf(emit, source, others))];
}
