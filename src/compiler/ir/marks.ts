// Changes to the IR of clang's reference, for what the sanitizer's instrumentation does not show.
import { ORDERS } from '../../trace/order.js';

/** The function that clang's reference calls just before a weak compare-and-swap. */
export const WEAK_MARK = '__tsan_cmm_weak';

const POINTER = String.raw`(ptr|\w+\*) (.*)`;
const EXTREMUM = new RegExp(
  String.raw`^( +%\S+ = )atomicrmw (?:volatile )?(u?m(?:in|ax)) ${POINTER}, i(\d+) (\S+) (\w+), align \d+(, !dbg !\d+)?.*`,
  'gm',
);
const VOLATILE = new RegExp(
  String.raw`^ +(?:%\S+ = )?(load|store) volatile (i8|i16|i32|i64|float|double)(?: [^,]*)?, ${POINTER}, align \d+(, !dbg !\d+)?.*`,
  'gm',
);
/** The sanitizer puts no call before a store of this width, so even at -O0 the back end may drop one that changes nothing. */
const ODD_STORE = /^( +store )(?=i(?!(?:8|16|32|64|128) )\d+ )/gm;
const BYTES: Record<string, number> = { i8: 1, i16: 2, i32: 4, i64: 8, float: 4, double: 8 };

/** With `volatiles`, it also announces each volatile access, as the sanitizer does only if it reports all others too. */
export function markIr(ir: string, volatiles: boolean): string {
  const declared = new Map<string, string>();
  const declare = (result: string, name: string, parameters: string): string => {
    declared.set(name, `declare ${result} @${name}(${parameters})\n`);
    return `call ${result} @${name}`;
  };
  // Before opaque pointers, a call has to name the type that its declaration has.
  const untyped = (type: string, pointer: string, at: number): [before: string, argument: string] =>
    type === 'ptr' ? ['', `ptr ${pointer}`] : [`  %cmm.${at} = bitcast ${type} ${pointer} to i8*\n`, `i8* %cmm.${at}`];
  let text = ir
    .replace(/^ +%\S+ = cmpxchg weak /gm, (start) => `  ${declare('void', WEAK_MARK, '')}()\n${start}`)
    .replace(EXTREMUM, (_, ...[start, update, type, pointer, bits, value, order, place = '']: string[]) => {
      const number = ORDERS.findIndex((one) => one === (order === 'monotonic' ? 'relaxed' : order));
      const call = declare(`i${bits}`, `__tsan_atomic${bits}_fetch_${update}`, `${type}, i${bits}, i32`);
      return `${start}${call}(${type} ${pointer}, i${bits} ${value}, i32 ${number})${place}`;
    });
  let count = 0;
  if (volatiles)
    text = text.replace(VOLATILE, (line, ...[access, scalar, type, pointer, place = '']: string[]) => {
      const [before, argument] = untyped(type, pointer, count++);
      const name = `__tsan_volatile_${access === 'load' ? 'read' : 'write'}${BYTES[scalar]}`;
      return `${before}  ${declare('void', name, argument.split(' ')[0])}(${argument})${place}\n${line}`;
    });
  text = text.replace(ODD_STORE, '$1volatile ');
  return `${text}\n${[...declared.values()].join('')}`;
}
