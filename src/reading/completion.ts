import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { NAME, splitOutside } from '../compiler/ir/syntax.js';
import type { Language, Source } from '../compiler/source.js';
import { intrinsicsIn } from './intrinsics.js';

// Adds what people leave out of a snippet: the standard headers, and the declarations of IR. No line moves.

/** Each header, with the names that call for it. */
const HEADERS: Readonly<Record<string, RegExp>> = {
  'stdint.h': /\b(u?int\w+_t|U?INT\w+_(MAX|MIN|C))\b/,
  'stdbool.h': /\b(bool|true|false)\b/,
  'stddef.h': /\b(size_t|ptrdiff_t|NULL|offsetof)\b/,
  'stdlib.h': /\b(malloc|calloc|free|abort|exit)\b/,
  'string.h': /\b(mem(cpy|set|cmp|move)|str(len|cmp|cpy))\b/,
  'stdio.h': /\b(f?printf|puts)\b/,
  'assert.h': /\b(assert|static_assert)\b/,
  'limits.h': /\b(U?(INT|LONG|LLONG|CHAR)_M(AX|IN))\b/,
  'pthread.h': /\bpthread_/,
  'errno.h': /\berrno\b/,
  'math.h': /\b((sqrt|fabs|pow|floor|ceil|fmod|fmax?|fmin|isnan|isinf)f? ?\(|NAN\b|INFINITY\b)/,
  'float.h': /\b(FLT|DBL)_(MAX|MIN|EPSILON)\b/,
  'stdarg.h': /\bva_(list|start)\b/,
  'inttypes.h': /\bPRI[diux]\d+\b/,
  'sys/types.h': /\b(uint|ulong|ssize_t|off_t|pid_t)\b/,
  'unistd.h': /\bu?sleep ?\(/,
  'sched.h': /\bsched_yield\b/,
  'signal.h': /\bsig_atomic_t\b/,
};
const OF_LANGUAGE: Record<Language, Readonly<Record<string, RegExp>>> = {
  c: {
    'stdatomic.h': /\b(atomic_|memory_order)/,
    'stdalign.h': /\balign(as|of)\b/,
    'threads.h': /\b(mtx_|thrd_|cnd_|thread_local)/,
  },
  'c++': {
    atomic: /\b(atomic|memory_order)/,
    cstdint: /std::u?int/,
    mutex: /\b(mutex|call_once)\b/,
    thread: /std::(this_|j)?thread/,
    memory: /\b(shared|unique)_ptr\b/,
    vector: /std::vector/,
    array: /std::array/,
    optional: /std::optional/,
    utility: /std::(move|pair|swap|exchange)\b/,
    iostream: /\b(cout|cerr)\b/,
    string: /std::string\b/,
    chrono: /std::chrono/,
    algorithm: /std::(min|max|sort|copy|fill)\b/,
    type_traits: /std::(is_|enable_if|remove_|conditional)/,
    condition_variable: /\bcondition_variable\b/,
    cstring: /std::mem(cpy|set|cmp|move)\b/,
    map: /std::(multi)?map\b/,
    set: /std::(multi)?set\b/,
    unordered_map: /std::unordered_map\b/,
    list: /std::list\b/,
    deque: /std::deque\b/,
    tuple: /std::(make_)?tuple\b/,
    numeric: /std::(accumulate|iota|reduce)\b/,
    cstddef: /std::(size_t|byte)\b/,
    functional: /std::(function|ref)\b/,
    future: /std::(future|promise|async)\b/,
    shared_mutex: /\bshared_mutex\b/,
    coroutine: /\bcoroutine_handle\b|std::suspend_/,
    limits: /\bnumeric_limits\b/,
  },
};

/** The headers go on the empty lines at the top. Where those are too few, they become flags. */
function withHeaders(source: Source): { source: Source; added: string[] } {
  const { text, language, flags = [] } = source;
  const headers = Object.entries({ ...HEADERS, ...OF_LANGUAGE[language] })
    .filter(([, names]) => names.test(text))
    .map(([header]) => header)
    .concat(intrinsicsIn(text).map(({ header }) => header))
    .filter((header) => !text.includes(`<${header}>`));
  const added = headers.map((header) => `<${header}>`);
  if (!text.startsWith('\n'.repeat(headers.length)))
    return { source: { ...source, flags: [...flags, ...headers.map((header) => `-include${header}`)] }, added };
  const lines = added.map((header) => `#include ${header}\n`);
  return { source: { ...source, text: lines.join('') + text.slice(headers.length) }, added };
}

/** The source without the lines that include a file of its own which is not there. */
export function withoutLostIncludes(source: Source): Source {
  const text = source.text.replace(/^[ \t]*#[ \t]*include "(.*)".*/gm, (line, name: string) =>
    existsSync(resolve(source.folder ?? '', name)) || name in HEADERS ? line : '',
  );
  return { ...source, text };
}

const CALL = new RegExp(String.raw`\b(?:call|invoke) ([^@\n]*?) (@${NAME})(\(.*)`, 'g');
const RESULT = /(?:^| )((?:void|ptr|i\d+|half|float|double|%\S+|<.*>|\{.*\}|\[.*\])\**)( \(.*\))?$/;

function declarationOf(name: string, before: string, rest: string): string {
  const [, result = 'void', given] = RESULT.exec(before) ?? [];
  const list = splitOutside(splitOutside(rest, ' ')[0].replace(/^\(|\),?$/g, ''));
  return `declare ${result} ${name}${given?.trim() ?? `(${list.map((one) => splitOutside(one, ' ')[0]).join(', ')})`}`;
}

/** Declares the functions and objects that a module only uses, and takes away the metadata that it lacks. */
function withDeclarations(source: Source): { source: Source; added: string[] } {
  const code = source.text.replace(/;[^"\n]*$/gm, '');
  const named = new RegExp(String.raw`^[ \t]*(?:(?:define|declare) [^@\n]*(@${NAME})|([@!]${NAME}) = )`, 'gm');
  const known = new Set([...code.matchAll(named)].map(([, routine, other]) => routine ?? other));
  const missing = new Map<string, string>();
  for (const [, before, name, rest] of code.matchAll(CALL))
    if (!known.has(name)) missing.set(name, declarationOf(name, before, rest));
  for (const [name] of code.replace(/c"[^"]*"/g, '').matchAll(new RegExp(`@${NAME}`, 'g')))
    if (!known.has(name) && !missing.has(name))
      missing.set(name, `${name} = global [32 x i64] zeroinitializer, align 16`);
  const text = source.text.replace(/,? ![a-z][\w.]* (!\d+)/g, (whole, node: string) => (known.has(node) ? whole : ''));
  return { source: { ...source, text: [text, ...missing.values(), ''].join('\n') }, added: [...missing.keys()] };
}

/** What older compilers only warned of. Reduced test cases are full of it. */
const LENIENT_C = [
  ...['implicit-int', 'implicit-function-declaration', 'int-conversion', 'return-type', 'return-mismatch'],
  ...['incompatible-pointer-types', 'incompatible-function-pointer-types', 'declaration-missing-parameter-type'],
].map((warning) => `-Wno-${warning}`);

/** A compiler's default is one dialect among several that a program may be written in. */
const DIALECTS: Record<Language, readonly (readonly string[])[]> = {
  c: [['-std=gnu2x'], ['-std=gnu17'], ['-std=gnu89'], ['-std=gnu17', ...LENIENT_C]],
  'c++': [['-std=gnu++20'], ['-std=gnu++2b'], ['-std=gnu++11'], ['-std=gnu++14', '-Wno-narrowing']],
};

/** The source with the extensions that its intrinsics may need, under each other standard of its language, and last with leniency. */
export function underOtherFlags(source: Source): { source: Source; added: readonly string[] }[] {
  const extensions = intrinsicsIn(source.text).flatMap(({ flags }) => flags.map((flag) => [flag]));
  return (source.ir ? [] : [...extensions, ...DIALECTS[source.language]]).map((added) => ({
    source: { ...source, flags: [...(source.flags ?? []), ...added] },
    added,
  }));
}

/** The source with all that it may be missing, and the names of what was added. */
export const completed = (source: Source): { source: Source; added: string[] } =>
  source.ir ? withDeclarations(source) : withHeaders(source);
