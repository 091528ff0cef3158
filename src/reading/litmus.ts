// Makes a C file of a litmus test in herd's C dialect, with a function for each thread. No line moves.
import { partsOf } from '../model/litmus/parse.js';
import { Undecided, UserError } from '../support/errors.js';

const QUALIFIERS = /\b(volatile|const|_Atomic)\b/g;
const TYPE = String.raw`(?:(?:volatile|const|_Atomic|unsigned|signed|long|short|char|int|_?[bB]ool|atomic_(?:u?int|u?long|bool|char|short)|u?int(?:8|16|32|64|ptr)_t|__u?int128(?:_t)?)\b\s*)+`;
const DECLARATION = new RegExp(String.raw`(?<=[;{}]\s*)(${TYPE}\**)\s*(\w+)`, 'g');
const THREAD = /(?:\bvoid\s+)?\b(P\d+)\s*\(([^)]*)\)(\s*)\{/g;
const KNOWN_CALL = /^(atomic_\w+|if|while|for|sizeof|return)$/;

const blank = (text: string): string => text.replace(/[^\n]/g, '');

/** herd takes `*x` for a plain access whatever the type says, and lets an atomic function have any pointer. */
function plainType(type: string): string {
  return type
    .replace(/\batomic_(u?)/, (_, unsigned: string) => (unsigned ? 'unsigned ' : ''))
    .replace(/\b_Atomic\b/, '')
    .replace(/\bbool\b/, '_Bool')
    .replace(/\b(u?int(?:\d+|ptr))_t\b/, (_, name: string) => `__${name.toUpperCase()}_TYPE__`)
    .trim();
}

function threadText(
  name: string,
  parameters: string,
  body: string,
  locations: Map<string, string>,
  observed: Set<string>,
): { text: string; results: string[] } {
  const pointers = new Map<string, string>();
  for (const parameter of parameters.split(',').filter((one) => one.includes('*'))) {
    const [, type, location] = /^([^]*)\*\s*(\w+)\s*$/.exec(parameter) ?? [];
    if (!location) throw new UserError(`cannot read the parameter \`${parameter.trim()}\``);
    pointers.set(location, plainType(type).replace(/\s+/g, ' '));
    if (!locations.has(location)) locations.set(location, plainType(type.replace(QUALIFIERS, '')).replace(/\s+/g, ' '));
  }
  const unknown = [...body.matchAll(/\b([A-Za-z_]\w*)\s*\(/g)].find(([, callee]) => !KNOWN_CALL.test(callee));
  if (unknown) throw new Undecided(`${name} calls \`${unknown[1]}\`, which is not a function of C11's atomics`);
  // A register belongs to its thread, wherever it is declared.
  const registers = new Map(
    [...body.matchAll(/\br\d+\b/g)].flatMap(([own]) => (pointers.has(own) ? [] : [[own, 'int']])),
  );
  const code = `{${body}`
    .replace(
      DECLARATION,
      (_, type: string, register: string) => (
        registers.set(register, plainType(type.replace(QUALIFIERS, ''))),
        register
      ),
    )
    .replace(
      /(\batomic_(?!thread|signal)\w+\s*\(\s*)?\b([A-Za-z_]\w*)\b(?!\s*\()/g,
      (whole, call: string | undefined, word: string) => {
        if (!pointers.has(word)) return call ? `${call}(_Atomic __typeof__(+*${word}) *)${word}` : whole;
        return call ? `${call}(_Atomic(${locations.get(word)}) *)&${word}` : `((${pointers.get(word)} *)&${word})`;
      },
    );
  const kept = [...registers].filter(([register]) => observed.has(`${name.slice(1)}:${register}`));
  const end = code.lastIndexOf('}');
  const start = [...registers].map(([register, type]) => ` ${type} ${register} = 0;`);
  const finish = kept.map(([register]) => `${name}_${register} = ${register}; `);
  return {
    text: `void ${name}(void) {${start.join('')}${blank(parameters)}${code.slice(1, end)}${finish.join('')}${code.slice(end)}`,
    results: kept.map(([register, type]) => `${type} ${name}_${register};`),
  };
}

/** The locations become objects, and each register that the condition names is stored when its thread ends. */
export function litmusAsC(source: string): string {
  const { text, open, close, end, dialect } = partsOf(source);
  if (dialect)
    throw new UserError('this litmus test is in assembly, and only one in C can be compiled; `cmm-fuzz model` runs it');
  const observed = new Set([...text.slice(end).matchAll(/(\d+):(\w+)/g)].map(([whole]) => whole));
  const heads = [...text.slice(0, end).matchAll(THREAD)];
  if (heads.length === 0) throw new UserError('the test has no threads');
  const locations = new Map<string, string>();
  const threads = heads.map(({ 0: head, 1: name, 2: parameters, 3: gap, index }, i) =>
    threadText(
      name,
      parameters + gap,
      text.slice(index + head.length, heads[i + 1]?.index ?? end),
      locations,
      observed,
    ),
  );
  const values = new Map(
    [...text.slice(open, close).matchAll(/(?<![:\w])(\w+)\]?\s*=\s*&?(-?\w+)/g)].map(([, name, value]) => [
      name,
      value,
    ]),
  );
  const definitions = [...locations].map(([name, type]) => {
    const value = values.get(name) ?? '0';
    return `${type} ${name} = ${locations.has(value) ? `(void *)&${value}` : /^-?\d/.test(value) ? value : 0};`;
  });
  const declarations = [
    ...[...locations].map(([name, type]) => `extern ${type} ${name};`),
    ...definitions,
    ...threads.flatMap(({ results }) => results),
  ];
  return `#include <stdatomic.h>\n${declarations.join(' ')}${blank(text.slice(0, heads[0].index)).slice(1)}${threads.map((thread) => thread.text).join('')}\n`;
}
