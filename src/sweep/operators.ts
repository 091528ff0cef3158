// C's operators on atomics. A front end expands these, so its reference has its faults too. Their cases are trees.
import {
  constant,
  DOUBLE,
  element,
  FLOAT,
  inner,
  INT,
  integer,
  pointee,
  read,
  U64,
  UNSIGNED,
  variable,
} from '../generator/nodes.js';
import type {
  AtomicOperation,
  Expression,
  Initialiser,
  NumberType,
  Place,
  Program,
  Statement,
  Type,
  Variable,
} from '../generator/tree.js';
import { product, type SweepCase } from './case.js';

const NUMBERS: Record<string, NumberType> = {
  bool: { kind: 'bool' },
  i8: integer(8, true),
  u8: integer(8, false),
  i16: integer(16, true),
  u16: integer(16, false),
  i32: INT,
  u32: UNSIGNED,
  i64: integer(64, true),
  u64: U64,
  float: FLOAT,
  double: DOUBLE,
};
const STEPS = ['x++', '++x', 'x--', '--x'] as const;
const UPDATES = [
  'add',
  'sub',
  'and',
  'or',
  'xor',
  'multiply',
  'divide',
  'remainder',
  'shiftLeft',
  'shiftRight',
] as const;

const stepOf = (name: (typeof STEPS)[number]): AtomicOperation => ({
  name: 'step',
  operator: name.includes('+') ? '++' : '--',
  returnsNew: name[0] !== 'x',
});

const atomicOf = (of: Type, initial: Initialiser): Variable => ({
  name: 'object',
  type: { kind: 'atomic', of, style: 'standard' },
  initial,
});

function programOf(
  object: Variable,
  operation: AtomicOperation,
  isUsed: boolean,
  others: Variable[] = [],
  start?: { track: Place; index: number },
): Program {
  const type = inner(object.type);
  const held: Variable = { name: 'r', type, initial: type.kind === 'pointer' ? object.initial : undefined };
  const seen: Variable = { name: 'result', type: type.kind === 'pointer' ? type.to : type };
  const value = read(type.kind === 'pointer' ? pointee(variable(held)) : variable(held));
  const result = isUsed ? variable(held) : undefined;
  const body: Statement[] = [
    { kind: 'atomic', object: variable(object), operation, spelling: 'operator', order: 'seq_cst', result, start },
  ];
  if (isUsed) body.push({ kind: 'assign', target: variable(seen), value });
  return {
    globals: [...others, object, ...(isUsed ? [seen] : [])],
    routines: [{ name: 'test', parameters: [], locals: isUsed ? [held] : [], body }],
  };
}

function operatorCase(point: Record<string, string>, tree: () => Program): SweepCase {
  const kind = point.type in NUMBERS ? NUMBERS[point.type].kind : point.type;
  const family = ['operator', kind, point.type[0] === 'i', point.operator, point.operand === 'real'].join();
  // `std::atomic` has few of them, and no front end expands those.
  return { part: 'operators', point, family, requires: ['!defined __cplusplus'], write: { tree } };
}

/** Undefined where C leaves it undefined, or a tree cannot say it. */
function operandFor(type: NumberType, update: (typeof UPDATES)[number], kind: string): Expression | undefined {
  const needsConstant = ['divide', 'remainder', 'shiftLeft', 'shiftRight'].includes(update);
  const isSum = update === 'add' || update === 'sub';
  const quarter: Expression = { kind: 'real', value: 0.75, double: true };
  if (type.kind === 'float') return isSum && kind === 'real' ? quarter : undefined;
  if (update.startsWith('shift') && (type.kind !== 'integer' || type.signed)) return undefined;
  if (kind === 'constant') return constant(3);
  if (kind === 'variable') return needsConstant ? undefined : read(variable({ name: 'operand', type: INT }));
  return type.kind === 'integer' && (update === 'multiply' || (isSum && type.bits < 64)) ? quarter : undefined;
}

const firstValue = (type: NumberType): Expression =>
  type.kind === 'float'
    ? { kind: 'real', value: 2.5 }
    : constant(type.kind === 'bool' ? 0 : 'signed' in type && type.signed ? -9 : 9);

export function operatorCases(): SweepCase[] {
  const use = ['nothing', 'kept'] as const;
  const type = Object.keys(NUMBERS);
  const updates = product({ type, operator: UPDATES, operand: ['constant', 'variable', 'real'], use }).flatMap(
    (point) => {
      const number = NUMBERS[point.type];
      const operand = operandFor(number, point.operator, point.operand);
      if (!operand) return [];
      const others = point.operand === 'variable' ? [{ name: 'operand', type: INT, initial: constant(-3) }] : [];
      const operation = { name: 'update', update: point.operator, operand } as const;
      return operatorCase(point, () =>
        programOf(atomicOf(number, firstValue(number)), operation, point.use === 'kept', others),
      );
    },
  );
  // C does not say that `++` wraps a signed atomic.
  const steps = product({ type: type.filter((one) => one !== 'i32' && one !== 'i64'), operator: STEPS, use }).map(
    (point) =>
      operatorCase(point, () =>
        programOf(
          atomicOf(NUMBERS[point.type], firstValue(NUMBERS[point.type])),
          stepOf(point.operator),
          point.use === 'kept',
        ),
      ),
  );
  const pointers = product({ type: ['pointer'], operator: STEPS, use }).map((point) =>
    operatorCase(point, () => {
      const length = 16;
      const track: Variable = {
        name: 'track',
        type: { kind: 'array', of: INT, length },
        initial: Array.from({ length }, (_, i) => constant(i)),
      };
      const object = atomicOf(
        { kind: 'pointer', to: INT },
        { kind: 'address', place: element(variable(track), constant(6)) },
      );
      return programOf(object, stepOf(point.operator), point.use === 'kept', [track], {
        track: variable(track),
        index: 8,
      });
    }),
  );
  return [...updates, ...steps, ...pointers];
}
