// What to try when the compiler refuses a snippet, by the name that it stumbles over. No line moves.
import type { Source } from '../compiler/source.js';
import type { Refusal } from './acceptance.js';
import { functionsOf, withExternalLinkage, withoutRepeats } from './outline.js';

export interface Repair {
  source: Source;
  /** For the user. */
  added: string;
}

/** Macros of Linux and of the code that imitates it. */
const MACROS: Readonly<Record<string, string>> = {
  __always_inline: '=inline __attribute__((always_inline))',
  noinline: '=__attribute__((noinline))',
  likely: '(x)=__builtin_expect(!!(x), 1)',
  unlikely: '(x)=__builtin_expect(!!(x), 0)',
  barrier: '()=__asm__ __volatile__("" : : : "memory")',
  ACCESS_ONCE: '(x)=(*(volatile __typeof__(x) *)&(x))',
  READ_ONCE: '(x)=(*(volatile __typeof__(x) *)&(x))',
  WRITE_ONCE: '(x, v)=(*(volatile __typeof__(x) *)&(x) = (v))',
};

const QUALIFIERS = ['__always_inline', 'noinline'];

/** A project's macro before a declaration, as for an attribute. */
const DECORATION = /^\s*([A-Z][A-Z\d_]+)\s+(static|extern|inline|void|bool|char|int|long|unsigned|struct)\b/;
/** Such as `u32`, `__s8` and `uint128_t`. */
const SIZED_INTEGER = /^(?:__)?(?:([usi])|(u?)int)(8|16|32|64|128)(?:_t)?$/i;
/** The compiler or its library has such a name, or else nobody knows what it is. */
const RESERVED = /^_[_A-Z]|^(try|catch|while|for|if|else|do|return|break|switch|case|goto|template|class|std)$/;
/** Large enough for a vector, and a power of two. */
const SOME_CONSTANT = 16;
const SOME_ELEMENTS = 256;

const withFlag = (source: Source, flag: string): Source => ({ ...source, flags: [...(source.flags ?? []), flag] });

/** It goes on the first line that is not the preprocessor's. */
function declaring(source: Source, declaration: string): Repair {
  const text = source.text.replace(/^(?![ \t]*#)(?<!\\\n)/m, `${declaration} `);
  return { source: { ...source, text }, added: `\`${declaration}\`` };
}

/** What a name means wherever people use it. */
function* wellKnown(source: Source, name: string): Generator<Repair> {
  if (Object.hasOwn(MACROS, name)) yield { source: withFlag(source, `-D${name}${MACROS[name]}`), added: name };
  const [, short, long, bits] = SIZED_INTEGER.exec(name) ?? [];
  const isUnsigned = /u/i.test(short ?? long ?? '');
  if (bits === '128') yield declaring(source, `typedef ${isUnsigned ? 'unsigned ' : ''}__int128 ${name};`);
  else if (bits) yield declaring(source, `typedef __${isUnsigned ? 'U' : ''}INT${bits}_TYPE__ ${name};`);
}

/** C takes a macro that nothing defines for a function, and so no compiler would stumble over these. */
export async function withCalledMacros(source: Source): Promise<{ source: Source; added: string[] }> {
  const occurs = (pattern: string): boolean => new RegExp(pattern).test(source.text);
  const called = Object.keys(MACROS).filter(
    (name) => MACROS[name].startsWith('(') && occurs(`\\b${name}\\s*\\(`) && !occurs(`#\\s*define\\s+${name}\\b`),
  );
  const declared = called.length > 0 ? await functionsOf(source.text) : [];
  const added = called.filter((name) => !declared.includes(name));
  return { source: added.reduce((all, name) => withFlag(all, `-D${name}${MACROS[name]}`), source), added };
}

/** A name in lower case may be one of the C++ library's, without its namespace or its header. */
function* fromLibrary(source: Source, named: string, line: number): Generator<Repair> {
  // gcc blames a function for a template among its parameters.
  const name = /(?<!::)\b([a-z_]{3,})</.exec(source.text.split('\n')[line - 1] ?? '')?.[1] ?? named;
  if (source.language !== 'c++' || !/^[a-z]{2}/.test(name)) return;
  const all = { source: withFlag(source, '-includebits/stdc++.h'), added: '<bits/stdc++.h>' };
  if (source.text.includes(`std::${name}`) || source.text.includes('using namespace std')) return yield all;
  const open = 'namespace std {} using namespace std;';
  yield { ...declaring(source, open), added: '`using namespace std;`' };
  yield { ...declaring(all.source, open), added: `${all.added} \`using namespace std;\`` };
}

/** A declaration under which the name can be used as it is. */
function guessFor({ text, language }: Source, name: string): string {
  const occurs = (before: string, after: string): boolean =>
    new RegExp(`${before}\\b${name}\\b${after}`, 'm').test(text);
  if (
    occurs('(^|[;{}(,]|const|volatile|static|extern)\\s*', '(\\s+|\\s*[*&]+\\s*)(const )?[A-Za-z_]\\w*\\s*[,;=()[]') &&
    !occurs('[-+*/=]\\s*', '')
  )
    return `typedef int ${name};`;
  if (occurs('', '\\s*\\(')) return language === 'c' ? `int ${name}();` : `template <class... A> int ${name}(A &&...);`;
  if (occurs('', '\\.(load|store|exchange|fetch_|compare_exchange)')) return `std::atomic<int> ${name};`;
  if (occurs('(?<!_)atomic_\\w+\\s*\\(\\s*&\\s*', '')) return `atomic_int ${name};`;
  if (occurs('', '\\s*\\[') || occurs('[=(;{]\\s*\\*', '')) return `int ${name}[${SOME_ELEMENTS}];`;
  return /^[A-Z][A-Z\d_]*$/.test(name) && !occurs('', '\\s*=[^=]')
    ? `enum { ${name} = ${SOME_CONSTANT} };`
    : `int ${name};`;
}

/** Those that keep the meaning of the snippet come first. With `mayGuess`, a name that it never declares gets a likely type. */
export async function* repairsFor(
  source: Source,
  { name, line = 0, isEmpty }: Refusal,
  mayGuess: boolean,
): AsyncGenerator<Repair> {
  if (source.ir) return;
  if (isEmpty) {
    const { text, names } = await withExternalLinkage(source.text);
    if (names.length > 0) yield { source: { ...source, text }, added: `external linkage for ${names.join(', ')}` };
  }
  // The compiler takes a qualifier that it does not know for a type, and stumbles over the next word.
  for (const qualifier of QUALIFIERS) if (source.text.includes(qualifier)) yield* wellKnown(source, qualifier);
  const decoration = mayGuess ? DECORATION.exec(source.text.split('\n')[line - 1] ?? '')?.[1] : undefined;
  if (decoration) yield { source: withFlag(source, `-D${decoration}=`), added: `an empty ${decoration}` };
  if (name === undefined || !new RegExp(`\\b${name}\\b`).test(source.text)) return;
  const text = await withoutRepeats(source.text, name);
  if (text !== source.text) return yield { source: { ...source, text }, added: `(only the first \`${name}\`)` };
  yield* wellKnown(source, name);
  yield* fromLibrary(source, name, line);
  if (mayGuess && !RESERVED.test(name)) yield declaring(source, guessFor(source, name));
}
