// Changes to the IR of clang's reference, for what the sanitizer's instrumentation does not show.
import { ORDERS } from '../../trace/order.js';
import { splitOutside } from './syntax.js';

/** The functions that these changes call. The tracer serves them. */
export const Marks = {
  /** Before a weak compare-and-swap. */
  weak: '__tsan_cmm_weak',
  /** After any compare-and-swap: returns whether it was made to fail. The sanitizer's call gives only the old value. */
  refused: '__tsan_cmm_refused',
  volatileCopy: '__tsan_cmm_volatile_copy',
  /** Before a volatile access, with its address. The sanitizer leaves out a local whose address goes nowhere. */
  escape: '__tsan_cmm_escape',
  /** Before an `unordered` access, with its address. */
  unorderedLoad: '__tsan_cmm_unordered_load',
  unorderedStore: '__tsan_cmm_unordered_store',
  /** In the vetting build, after an instruction that can give poison, with whether it has. */
  poison: '__tsan_cmm_poison',
} as const;

const COMPARE = /^ +(%\S+) = (cmpxchg .*)/gm;
const VOLATILE_COPY = /^ +(?:tail )?call void @llvm\.mem(?:set|cpy|move)\.p\w+\.\S*\(.*, i1 true\)/gm;
const POINTER = String.raw`(ptr|\w+\*) (.*)`;
/** The updates for which the sanitizer has no call. */
const RARE_UPDATES = 'u?m(?:in|ax)|u(?:inc|dec)_wrap|usub_(?:cond|sat)|f(?:add|sub|m(?:in|ax)(?:imum)?)';
const RARE_UPDATE = new RegExp(
  String.raw`^ +(%\S+) = atomicrmw (?:volatile )?(${RARE_UPDATES}) ${POINTER}, (i\d+|half|float|double) (\S+) (\w+), align \d+(, !dbg !\d+)?.*`,
  'gm',
);
const VOLATILE = new RegExp(
  String.raw`^ +(?:%\S+ = )?(load|store) volatile (i8|i16|i32|i64|float|double)(?: [^,]*)?, ${POINTER}, align \d+(, !dbg !\d+)?.*`,
  'gm',
);
/** The sanitizer puts no call before a store of this width, so even at -O0 the back end may drop one that changes nothing. */
const ODD_STORE = /^( +store )(?=i(?!(?:1|8|16|32|64|128) )\d+ )/gm;
const BYTES: Record<string, number> = { i8: 1, i16: 2, i32: 4, i64: 8, i128: 16, half: 2, float: 4, double: 8 };

function refusable(result: string, instruction: string, refused: string, own: string): string {
  const type = `{ ${splitOutside(splitOutside(instruction)[1], ' ')[0]}, i1 }`;
  return [
    `${own} = ${instruction}`,
    `${own}.refused = ${refused}`,
    `${own}.allowed = icmp eq i32 ${own}.refused, 0`,
    `${own}.equal = extractvalue ${type} ${own}, 1`,
    `${own}.done = and i1 ${own}.equal, ${own}.allowed`,
    `${result} = insertvalue ${type} ${own}, i1 ${own}.done, 1`,
  ]
    .map((line) => `  ${line}`)
    .join('\n');
}

/**
 * A `lean` reference has no call before its plain accesses, so this announces the volatile ones. It is one of generated
 * programs, in which no compare-and-swap has to be refused.
 */
export function markIr(ir: string, lean: boolean): string {
  const declared = new Map<string, string>();
  const declare = (result: string, name: string, parameters: string): string => {
    declared.set(name, `declare ${result} @${name}(${parameters})\n`);
    return `call ${result} @${name}`;
  };
  // Before opaque pointers, a call has to name the type that its declaration has.
  const untyped = (type: string, pointer: string, at: number): [before: string, argument: string] =>
    type === 'ptr' ? ['', `ptr ${pointer}`] : [`  %cmm.${at} = bitcast ${type} ${pointer} to i8*\n`, `i8* %cmm.${at}`];
  let count = 0;
  let text = ir
    .replace(/^ +%\S+ = cmpxchg weak /gm, (start) => `  ${declare('void', Marks.weak, '')}()\n${start}`)
    .replace(VOLATILE_COPY, (call) => `  ${declare('void', Marks.volatileCopy, '')}()\n${call}`)
    .replace(RARE_UPDATE, (_, ...[result, update, type, pointer, scalar, value, order, place = '']: string[]) => {
      const number = ORDERS.findIndex((one) => one === (order === 'monotonic' ? 'relaxed' : order));
      const bits = 8 * BYTES[scalar];
      const call = declare(`i${bits}`, `__tsan_atomic${bits}_fetch_${update}`, `${type}, i${bits}, i32`);
      const own = `%cmm.${count++}`;
      return [
        `  ${own} = bitcast ${scalar} ${value} to i${bits}`,
        `  ${own}.old = ${call}(${type} ${pointer}, i${bits} ${own}, i32 ${number})${place}`,
        `  ${result} = bitcast i${bits} ${own}.old to ${scalar}`,
      ].join('\n');
    });
  if (!lean)
    text = text.replace(COMPARE, (_, result: string, instruction: string) =>
      refusable(result, instruction, `${declare('i32', Marks.refused, '')}()`, `%cmm.${count++}`),
    );
  if (!lean)
    text = text.replace(VOLATILE, (line, ...[, , type, pointer, place = '']: string[]) => {
      if (!pointer.startsWith('%')) return line;
      const [before, argument] = untyped(type, pointer, count++);
      return `${before}  ${declare('void', Marks.escape, argument.split(' ')[0])}(${argument})${place}\n${line}`;
    });
  if (lean)
    text = text.replace(VOLATILE, (line, ...[access, scalar, type, pointer, place = '']: string[]) => {
      const [before, argument] = untyped(type, pointer, count++);
      const name = `__tsan_volatile_${access === 'load' ? 'read' : 'write'}${BYTES[scalar]}`;
      return `${before}  ${declare('void', name, argument.split(' ')[0])}(${argument})${place}\n${line}`;
    });
  text = text.replace(ODD_STORE, '$1volatile ');
  return `${text}\n${[...declared.values()].join('')}`;
}
