// Mutates a module that LLVM has parsed and printed. Each of its lines is then one instruction, in one spelling.

import { NAME, splitOutside } from '../compiler/ir/syntax.js';
import { Random } from '../support/random.js';
import type { Order } from '../trace/order.js';
import {
  CHANGES_ACCESS,
  type Insertion,
  type Mutation,
  type Strength,
  drawInsertion,
  drawOrder,
  drawStrength,
  insertionText,
  strengthText,
} from './change.js';
import type { Weights } from './original.js';

/** A test of a back end may have hundreds of functions. */
const MOST_FUNCTIONS = 8;
const DEFINITION = new RegExp(String.raw`^define [^@\n]*(@${NAME})[^]*?^\}`, 'gm');
const ACCESS = /^(\s*(?:%\S+ = )?)(load|store) (?!atomic|volatile)(.*)$/;
/** What a function promises of its effects on memory, and a loop of its iterations. A mutant keeps neither promise. */
const PROMISES =
  / (memory\([^)]*\)|nosync|speculatable|argmemonly|inaccessiblemem\w*only|read(none|only)(?=( [a-z#][\w#]*)* ?[{}]))|, !(llvm\.access\.group|llvm\.mem\.parallel_loop_access|invariant\.load) !\d+/g;
const FLAG = 'ptr @cmm_flag';

const orderText = (order: Order): string => (order === 'relaxed' ? 'monotonic' : order);
const load = (order: Order): string => `%cmm.seen = load atomic i32, ${FLAG} ${orderText(order)}, align 4`;
const store = (order: Order, value: number = 1): string =>
  `store atomic i32 ${value}, ${FLAG} ${orderText(order)}, align 4`;
const CALLEE = ['define internal void @cmm_handoff() noinline {', store('release'), load('acquire'), 'ret void', '}'];

/** A lock is tried once, since a loop would split the block. */
const INSERTED: Record<Insertion, (order: Order) => string[]> = {
  acquire: () => [load('acquire')],
  release: () => [store('release')],
  handoff: () => [store('release'), load('acquire')],
  update: (order) => [`%cmm.seen = atomicrmw add ${FLAG}, i32 1 ${order}`],
  fence: (order) => [load('relaxed'), `fence ${order}`, store('relaxed')],
  lock: () => [`%cmm.seen = cmpxchg ${FLAG}, i32 0, i32 1 acquire monotonic`, store('release', 0)],
  call: () => ['call void @cmm_handoff()'],
};

/** The module without comments and promises, and with a few of the functions that access memory. No line moves. */
export function mutableIr(text: string): string {
  const code = text.replace(/^[ \t]*;.*|;[^"\n]*$|^source_filename.*/gm, '').replace(PROMISES, '');
  const accessing = [...code.matchAll(DEFINITION)].filter(([body]) => (body.match(/ (load|store) /g)?.length ?? 0) > 1);
  const kept = new Random('functions').shuffled(accessing.map(([, name]) => name)).slice(0, MOST_FUNCTIONS);
  const uses = new Map<string, number>();
  for (const [name] of code.matchAll(new RegExp(`@${NAME}`, 'g'))) uses.set(name, (uses.get(name) ?? 0) + 1);
  return code.replace(DEFINITION, (body, name: string) =>
    kept.includes(name) || uses.get(name) !== 1 ? body : body.replace(/.+/g, ''),
  );
}

/** Undefined for an atomic that would be misaligned, or of a type that has none. */
function withStrength(line: string, strength: Strength): string | undefined {
  const [, start, access, rest] = ACCESS.exec(line) ?? [];
  const [first, pointer, ...more] = splitOutside(rest);
  const [type] = splitOutside(first, ' ');
  if (/^[{[%]|^<\{/.test(type)) return undefined;
  if (strength === 'volatile') return `${start}${access} volatile ${rest}`;
  const bytes = { i8: 1, i16: 2, i32: 4, float: 4, i64: 8, double: 8, ptr: 8 }[type];
  const alignment = Number(/^align (\d+)/.exec(more.at(0) ?? '')?.[1] ?? bytes);
  if (bytes === undefined || alignment < bytes) return undefined;
  return `${start}${access} atomic ${first}, ${pointer} ${orderText(strength)}, align ${alignment}`;
}

export function mutateIr(text: string, weights: Weights, random: Random): Mutation | undefined {
  const lines = text.split('\n');
  const accesses = [...weights].filter(([line]) => ACCESS.test(lines[line - 1] ?? ''));
  if (accesses.length === 0) return undefined;
  const line = random.weighted(accesses);
  const own = lines[line - 1];
  const access = ACCESS.exec(own)?.[2] as 'load' | 'store';
  const strength = drawStrength(random, access);
  const stronger = random.chance(CHANGES_ACCESS) ? withStrength(own, strength) : undefined;
  if (stronger)
    return { text: lines.with(line - 1, stronger).join('\n'), change: strengthText(access, strength, line) };

  const insertion = drawInsertion(random);
  lines.splice(line - 1, 0, ...INSERTED[insertion](drawOrder(random)).map((instruction) => `  ${instruction}`));
  const more = ['@cmm_flag = global i32 0', ...(insertion === 'call' ? CALLEE : []), ''];
  return { text: [...lines, ...more].join('\n'), change: insertionText(insertion, line) };
}
