import { Marks } from './marks.js';
import { splitOutside } from './syntax.js';

// Does for the vetting build of a module what UBSan does for C. The conditions are those of LLVM's language reference.

/** One instruction on integers, as clang prints it. */
interface Operation {
  result: string;
  opcode: string;
  flags: string[];
  type: string;
  bits: number;
  first: string;
  /** The second operand, or the type that a cast gives. */
  second: string;
}

/** Appends an instruction, and gives the name of its result. */
type Emit = (instruction: string) => string;

const OPERATION = /^ +(%\S+) = (\w+) ((?:[a-z]+ )*)(i(\d+)) ([^\s,]+)(?:, | to )([^\s,]+)/;
const RANGED_LOAD = /^ +(%\S+) = load (?:atomic )?(?:volatile )?(i\d+), .* !range (!\d+)/;
const ACCESS = /^ +(%\S+ = load|store) (?!atomic)(volatile )?/;
const RANGED_PARAMETER = /\brange\((i\d+) (-?\d+), (-?\d+)\)[^,%]* (%[\w.$-]+)/g;
const EXTENSIONS: Record<string, string | undefined> = { nuw: 'zext', nsw: 'sext' };

/** The names of values of type `i1`, each true if the result is poison for one reason. */
function conditionsOf({ result, opcode, flags, type, bits, first, second }: Operation, emit: Emit): string[] {
  const isNot = (wanted: string, instruction: string, own: string = type): string =>
    emit(`icmp ne ${own} ${wanted}, ${emit(instruction)}`);
  const wraps = flags.flatMap((flag) => EXTENSIONS[flag] ?? []);
  const when = (flag: string, condition: () => string): string[] => (flags.includes(flag) ? [condition()] : []);
  const shiftsTooFar = (): string => emit(`icmp uge ${type} ${second}, ${bits}`);
  switch (opcode) {
    case 'add':
    case 'sub':
    case 'mul':
      return wraps.map((extension) => {
        const wide = `i${2 * bits}`;
        const widened = (value: string): string => emit(`${extension} ${type} ${value} to ${wide}`);
        return isNot(widened(result), `${opcode} ${wide} ${widened(first)}, ${widened(second)}`, wide);
      });
    case 'shl':
      return [
        shiftsTooFar(),
        ...wraps.map((extension) =>
          isNot(first, `${extension === 'zext' ? 'lshr' : 'ashr'} ${type} ${result}, ${second}`),
        ),
      ];
    case 'lshr':
    case 'ashr':
      return [shiftsTooFar(), ...when('exact', () => isNot(first, `shl ${type} ${result}, ${second}`))];
    case 'udiv':
    case 'sdiv':
      return when('exact', () => isNot(first, `mul ${type} ${result}, ${second}`));
    case 'or':
      return when('disjoint', () => isNot('0', `and ${type} ${first}, ${second}`));
    case 'trunc':
      return wraps.map((extension) => isNot(first, `${extension} ${second} ${result} to ${type}`));
    case 'zext':
    case 'uitofp':
      return when('nneg', () => emit(`icmp slt ${type} ${first}, 0`));
    case 'icmp':
      return when('samesign', () => emit(`icmp slt ${type} ${emit(`xor ${type} ${first}, ${second}`)}, 0`));
    default:
      return [];
  }
}

/** A range runs from `low` up to but not including `high`, and may wrap. */
function outsideRange(value: string, type: string, low: string, high: string, emit: Emit): string {
  return emit(`icmp uge ${type} ${emit(`sub ${type} ${value}, ${low}`)}, ${emit(`sub ${type} ${high}, ${low}`)}`);
}

/** An access must have the alignment that it claims, and a load of one bit must find one that was stored as such. */
function undefinedAccess(line: string, emit: Emit): string[] {
  const [first, pointer, alignment = ''] = splitOutside(line.replace(ACCESS, ''));
  if (!pointer.startsWith('ptr ')) return [];
  if (first === 'i1') return [emit(`icmp ugt i8 ${emit(`load i8, ${pointer}`)}, 1`)];
  const bytes = Number(/^align (\d+)/.exec(alignment)?.[1] ?? 1);
  return bytes === 1
    ? []
    : [emit(`icmp ne i32 ${emit(`and i32 ${emit(`ptrtoint ${pointer} to i32`)}, ${bytes - 1}`)}, 0`)];
}

function poisonedBy(line: string, ranges: ReadonlyMap<string, string[]>, emit: Emit): string[] {
  const [, loaded, loadedType, node] = RANGED_LOAD.exec(line) ?? [];
  const [low, high] = ranges.get(node) ?? [];
  if (low) return [outsideRange(loaded, loadedType, low, high, emit)];
  if (ACCESS.test(line)) return undefinedAccess(line, emit);
  const [, result, opcode, flags, type, bits, first, second] = OPERATION.exec(line) ?? [];
  if (result)
    return conditionsOf({ result, opcode, flags: flags.split(' '), type, bits: Number(bits), first, second }, emit);
  const [, assumed] = /^ +(?:tail )?call void @llvm\.assume\(i1 (?:noundef )?(\S+)\)/.exec(line) ?? [];
  if (assumed) return [emit(`xor i1 ${assumed}, true`)];
  return /^ +unreachable\b/.test(line) ? ['true'] : [];
}

/** An `undef` or `poison` operand or initial value gets a value that the plain reference is unlikely to have. */
function withGarbage(line: string): string {
  const garbage = (type: string): string => (type === 'i1' ? 'true' : '-3');
  const [, merged] = / = phi (i\d+) /.exec(line) ?? [];
  if (merged) return line.replace(/\[ (undef|poison),/g, `[ ${garbage(merged)},`);
  // The mask of a shuffle must name lanes.
  if (!/^[ @]/.test(line) || line.includes('shufflevector')) return line;
  return line.replace(/\b(i\d+) (?:undef|poison)\b/g, (_, type: string) => `${type} ${garbage(type)}`);
}

const SHUFFLE = /^( +)(%\S+) = (shufflevector <\d+ x (i\d+|half|float|double)> .*<(\d+) x i32> <(.*)>.*)$/;

/** So does each lane that the mask of a shuffle leaves open. */
function withGarbageLanes(line: string, number: number): string[] {
  const [, indent, result, shuffle, type, count, mask = ''] = SHUFFLE.exec(line) ?? [];
  const open = mask.split(', ').flatMap((lane, i) => (/undef|poison/.test(lane) ? i : []));
  if (open.length === 0) return [line];
  const nameOf = (step: number): string => (step === open.length ? result : `%lanes.${number}.${step}`);
  const garbage = type === 'i1' ? 'true' : type.startsWith('i') ? '-3' : '-3.0';
  return [
    `${indent}${nameOf(0)} = ${shuffle}`,
    ...open.map(
      (lane, i) =>
        `${indent}${nameOf(i + 1)} = insertelement <${count} x ${type}> ${nameOf(i)}, ${type} ${garbage}, i32 ${lane}`,
    ),
  ];
}

/** The module, with a call that fails the run wherever it computes poison, breaks an assumption or gets to `unreachable`. */
export function withPoisonChecks(ir: string): string {
  const nodes = [...ir.matchAll(/^(!\d+) = !\{i\d+ (-?\d+), i\d+ (-?\d+)\}/gm)];
  const ranges = new Map(nodes.map(([, node, ...bounds]) => [node, bounds]));
  const lines: string[] = [];
  let count = 0;
  const emit: Emit = (instruction) => {
    lines.push(`  %poison.${++count} = ${instruction}`);
    return `%poison.${count}`;
  };
  const check = (condition: string): unknown =>
    lines.push(`  call void @${Marks.poison}(i32 ${emit(`zext i1 ${condition} to i32`)})`);
  let parameters: string[][] = [];
  for (const line of ir.split('\n').map(withGarbage).flatMap(withGarbageLanes)) {
    if (line.startsWith('define ')) parameters = [...line.slice(line.indexOf('@')).matchAll(RANGED_PARAMETER)];
    else if (line.startsWith(' '))
      for (const [, type, low, high, name] of parameters.splice(0)) check(outsideRange(name, type, low, high, emit));
    // A check needs the result of its instruction, but nothing may follow `unreachable`.
    const ends = /^ +unreachable\b/.test(line);
    if (!ends) lines.push(line);
    poisonedBy(line, ranges, emit).forEach(check);
    if (ends) lines.push(line);
  }
  return `${lines.join('\n')}\ndeclare void @${Marks.poison}(i32)\n`;
}
