import { NAME, parseElement, parseOperand, splitOutside, type Operand } from '../../compiler/ir/syntax.js';
import type { Order } from '../../trace/order.js';

export interface MemoryOperation {
  op: 'load' | 'store' | 'rmw';
  pointer: Operand;
  value?: Operand;
  type: string;
  order?: Order;
  /** Only on a compare-and-swap: its order when it fails. */
  failure?: Order;
}

export type Operation =
  | MemoryOperation
  | { op: 'alloca' }
  | { op: 'fence'; order: Order }
  | { op: 'assembly'; text: string }
  | { op: 'call'; callee: Operand; arguments: Operand[] }
  /** Its result is one of `operands`, or computed from them by `operator`. */
  | { op: 'value'; operator: string; operands: Operand[] }
  | { op: 'return'; value?: Operand }
  | { op: 'other' };

const ORDERINGS: Record<string, Order> = {
  unordered: 'relaxed',
  monotonic: 'relaxed',
  acquire: 'acquire',
  release: 'release',
  acq_rel: 'acq_rel',
  seq_cst: 'seq_cst',
};
export const ORDERING =
  /(?: syncscope\("[^"]*"\))?(?: (?:unordered|monotonic|acquire|release|acq_rel|seq_cst))+(?=,|$)/;

const CASTS = /^(trunc|zext|sext|bitcast|ptrtoint|ptrtoaddr|inttoptr|addrspacecast|fp\w+|[su]itofp)$/;
const COMPUTES =
  /^(f?(add|sub|mul|neg|cmp)|[usf](div|rem)|shl|[la]shr|and|or|xor|icmp|freeze|(extract|insert)(value|element)|shufflevector)$/;
const WITHOUT_EFFECT = /^(br|switch|indirectbr|unreachable|landingpad|resume|va_arg)$/;
const CALLEE = new RegExp(String.raw`^([%@]${NAME})?\((.*)\)$`);

function ordersIn(text: string): Pick<MemoryOperation, 'order' | 'failure'> {
  const words = ORDERING.exec(text)?.[0].trim().split(' ') ?? [];
  const ownThread = words.at(0)?.includes('singlethread');
  const orders = words.flatMap((word) => ORDERINGS[word] ?? []).map((order) => (ownThread ? 'relaxed' : order));
  const success = orders.at(0);
  const failure = orders.at(1);
  // One instruction serves both outcomes, so it has the stronger of the two orders.
  const both = failure === 'acquire' && success === 'release' ? 'acq_rel' : success;
  return { order: failure === 'seq_cst' ? failure : both, failure };
}

function memoryOperation(opcode: string, rest: string): MemoryOperation {
  const bare = rest.replace(ORDERING, '').replace(/^((atomic|volatile|weak) )*/, '');
  const [first, second, third] = splitOutside(opcode === 'atomicrmw' ? bare.slice(bare.indexOf(' ') + 1) : bare);
  const { order, failure } = ordersIn(rest);
  const typeOf = (text: string): string => splitOutside(text, ' ')[0];
  if (opcode === 'load') return { op: 'load', pointer: parseOperand(second), type: first, order };
  if (opcode === 'store')
    return { op: 'store', pointer: parseOperand(second), value: parseOperand(first), type: typeOf(first), order };
  const value = opcode === 'cmpxchg' ? third : second;
  return { op: 'rmw', pointer: parseOperand(first), value: parseOperand(value), type: typeOf(value), order, failure };
}

function callOperation(rest: string): Operation | undefined {
  const assembly = /(?:^| )asm (?:\w+ )*"([^"]*)"/.exec(rest);
  if (assembly)
    return {
      op: 'assembly',
      text: assembly[1].replace(/\\([\dA-F]{2})/g, (_, code: string) => String.fromCharCode(parseInt(code, 16))),
    };
  const words = splitOutside(splitOutside(rest)[0], ' ');
  const at = words.findLastIndex((word) => CALLEE.test(word));
  if (at < 0) return undefined;
  // With typed pointers the callee may be `bitcast (… @f to …)(arguments)`.
  const cast =
    words[at - 1] === 'bitcast' ? new RegExp(String.raw`(@${NAME}) to .*?\*\)\((.*)\)$`).exec(words[at]) : null;
  const [, callee, given] = cast ?? CALLEE.exec(words[at]) ?? [];
  return callee
    ? { op: 'call', callee: parseOperand(callee), arguments: splitOutside(given).map(parseOperand) }
    : undefined;
}

/** Undefined for an instruction that is not supported. */
export function parseOperation(text: string): Operation | undefined {
  const [, opcode, rest = ''] = /^(?:(?:must|no)?tail )?(\w+)(?:,? (.*))?$/.exec(text) ?? [];
  const parts = (): string[] => splitOutside(rest).filter((part) => !part.startsWith('!'));
  if (['load', 'store', 'atomicrmw', 'cmpxchg'].includes(opcode)) return memoryOperation(opcode, rest);
  if (opcode === 'call' || opcode === 'invoke') return callOperation(rest);
  if (opcode === 'alloca') return { op: 'alloca' };
  if (opcode === 'fence') return { op: 'fence', order: ordersIn(` ${rest}`).order ?? 'relaxed' };
  if (opcode === 'ret') return { op: 'return', value: parseOperand(parts()[0]) };
  if (opcode === 'getelementptr') return { op: 'value', operator: 'copy', operands: [parseElement(rest)] };
  if (CASTS.test(opcode))
    return { op: 'value', operator: 'copy', operands: [parseOperand(rest.slice(0, parts()[0].lastIndexOf(' to ')))] };
  if (opcode === 'select') return { op: 'value', operator: 'copy', operands: parts().slice(1).map(parseOperand) };
  if (opcode === 'phi') {
    const incoming = parts().map((part) => splitOutside((splitOutside(part, ' ').at(-1) as string).slice(1, -1))[0]);
    return { op: 'value', operator: 'copy', operands: incoming.map(parseOperand) };
  }
  if (COMPUTES.test(opcode))
    return {
      op: 'value',
      operator: opcode === 'icmp' ? rest.replace('samesign ', '').split(' ')[0] : opcode,
      operands: parts().map(parseOperand),
    };
  return WITHOUT_EFFECT.test(opcode) ? { op: 'other' } : undefined;
}
