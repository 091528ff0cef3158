// Every single volatile access and compound assignment, and the ways in which two of them meet.
import { keysOf, product, type CaseText, type SweepCase } from './case.js';
import {
  ADDRESSES,
  INTEGER_TYPES,
  nameOf,
  requirementsOf,
  TYPES,
  UNSIGNED_TYPES,
  valueOf,
  type AddressName,
  type TypeName,
} from './types.js';
import { OPERANDS, USES } from './values.js';

const OPERATORS = ['+', '-', '&', '|', '^', '*', '/', '<<', '>>'] as const;

interface Volatile {
  form: string;
  type: TypeName;
  address: AddressName;
  /** An object may be volatile only through a cast. */
  qualifier: 'declared' | 'cast';
}

function volatileCase(
  point: Volatile & Record<string, string>,
  statements: (text: CaseText, object: string) => string[],
): SweepCase {
  const { form, type, address, qualifier } = point;
  const write = (text: CaseText): void => {
    const name = nameOf(text, type);
    const object = ADDRESSES[address](text, qualifier === 'cast' ? name : `${name} volatile`, valueOf(text, type, 4));
    text.add(...statements(text, qualifier === 'cast' ? `(*(${name} volatile *)&${object})` : object));
  };
  const family = ['volatile', form, point.operator, point.use, TYPES[type].bytes > 4].join();
  return { part: 'volatiles', point, family, requires: requirementsOf(type), write };
}

const own = (text: CaseText, type: TypeName, stem: string): string =>
  text.object(stem, nameOf(text, type), valueOf(text, type, 2));

type Shape = (text: CaseText, object: string, type: TypeName) => string[];

/** What a load may be part of, besides the uses that an atomic has too. Each works in unsigned arithmetic. */
const SHAPES = {
  dividend: (text, object) => [
    `${own(text, 'u32', 'result')} = (unsigned)${object} / (${own(text, 'u32', 'other')} | 1);`,
  ],
  'shift count': (text, object) => [`${own(text, 'u32', 'result')} = ${own(text, 'u32', 'other')} << (${object} & 7);`],
  'high part': (text, object, type) => [`${own(text, 'u8', 'result')} = ${object} >> ${4 * TYPES[type].bytes};`],
  masked: (text, object, type) => [`${own(text, type, 'result')} = ${object} & 0x7f;`],
  'one bit': (text, object) => [`if (${object} & 4) ${own(text, 'u32', 'result')} = 1;`],
  converted: (text, object) => [`${text.object('real', 'double')} = (short)${object};`],
  'narrowed in place': (_, object, type) => [
    `${object} = (${TYPES[type].bytes > 4 ? 'unsigned' : 'unsigned char'})${object};`,
  ],
  'narrowed and stored plainly': (text, object, type) => [
    `*(${nameOf(text, type)} *)&${object} = (${TYPES[type].bytes > 4 ? 'unsigned' : 'unsigned char'})${object};`,
  ],
  'chosen after a second load': (text, object, type) => [
    `${nameOf(text, type)} first = ${object}, second = ${object};`,
    `${own(text, type, 'result')} = first ? 1 : second;`,
  ],
  'used twice': (text, object, type) => [
    `${nameOf(text, type)} value = ${object};`,
    `${own(text, type, 'result')} = value;`,
    `${own(text, type, 'other')} ^= value;`,
  ],
  'chosen or not': (text, object, type) => [
    `${nameOf(text, type)} value = ${object};`,
    `${own(text, type, 'result')} = ${own(text, 'u32', 'other')} > 2 ? value : 7;`,
  ],
  'stored in both arms': (text, object) => [`if (${own(text, 'u32', 'other')} > 2) ${object} = 1; else ${object} = 2;`],
  'stored in one arm': (text, object) => [`if (${own(text, 'u32', 'other')} > 2) ${object} = 1;`],
  'stored twice': (_, object) => [`${object} = 0;`, `${object} = 0;`],
  'stored and loaded': (text, object, type) => [`${object} = 1;`, `${own(text, type, 'result')} = ${object};`],
  'loaded and stored back': (_, object) => [`${object} = ${object};`],
  'loaded in a loop': (text, object, type) => [
    `for (int i = 0; i < 4; i++) ${own(text, type, 'result')} ^= ${object};`,
  ],
  'stored in a loop': (_, object) => [`for (int i = 0; i < 4; i++) ${object} = i;`],
  'tested after an update': (text, object, type) => [
    `${nameOf(text, type)} value = ${object} ^ ${own(text, type, 'other')};`,
    `${object} = value;`,
    `if (!value) ${own(text, 'u32', 'result')} = 1;`,
  ],
} as const satisfies Record<string, Shape>;

/** Besides those of an atomic: the operands that a back end computes in the object itself. */
const OWN_OPERANDS = {
  complement: (text: CaseText): string => `~${own(text, 'u32', 'other')}`,
  'complement of a test': (text: CaseText): string => `~(${own(text, 'u32', 'other')} == 2)`,
  'a test': (text: CaseText): string => `(${own(text, 'u32', 'other')} < 2)`,
  'low mask': (): string => '7',
  'high mask': (): string => '~0xff00',
};
const ALL_OPERANDS = { ...OPERANDS, ...OWN_OPERANDS };

/** No divisor is 0, and no shift is too wide. */
function operandText(text: CaseText, type: TypeName, operator: string, operand: keyof typeof ALL_OPERANDS): string {
  const value = ALL_OPERANDS[operand](text, type);
  if (operator === '<<' || operator === '>>') return `(${value} & 7)`;
  // A narrow product is computed as an `int`, which may overflow.
  return operator === '/' ? `(${value} | 1u)` : operator === '*' ? `(${value} + 0u)` : value;
}

export function volatileCases(deep: boolean): SweepCase[] {
  const type = deep ? INTEGER_TYPES : (['u8', 'i16', 'u32', 'i32', 'i64', 'u128'] as const);
  const unsigned = deep ? UNSIGNED_TYPES : (['u8', 'u32', 'u64'] as const);
  const address = deep ? (['global', 'indexed', 'pointer and offset'] as const) : (['global'] as const);
  const declared = { address, qualifier: deep ? (['declared', 'cast'] as const) : (['declared'] as const) };
  const operand = keysOf(ALL_OPERANDS);
  const use = keysOf(USES).filter((one) => one !== 'next operand');
  const plain = (point: Volatile): SweepCase =>
    volatileCase({ ...point }, (text, object) => {
      const other = own(text, point.type, 'other');
      return [point.form === 'load' ? `${other} = ${object};` : `${object} = ${other};`];
    });
  const anywhere = {
    type: ['u8', 'u16', 'u32', 'u64', 'float', 'double', 'pointer', 'bool'],
    address: keysOf(ADDRESSES),
    qualifier: ['declared'],
  } as const;
  return [
    ...product({ form: ['load', 'store'], ...anywhere }).map(plain),
    ...product({ form: ['used load'], type, use, ...declared }).map((point) =>
      volatileCase(point, (text, object) =>
        USES[point.use]({
          text,
          type: point.type,
          apply: () => object,
          operand: OPERANDS.variable(text, point.type),
          operator: '+',
        }),
      ),
    ),
    ...product({ form: keysOf(SHAPES), type, address, qualifier: ['declared', 'cast'] })
      .filter(({ form, qualifier }) => form !== 'narrowed and stored plainly' || qualifier === 'cast')
      .map((point) => volatileCase(point, (text, object) => SHAPES[point.form](text, object, point.type))),
    ...product({ form: ['store of an operand'], type, operand, ...declared }).map((point) =>
      volatileCase(point, (text, object) => [`${object} = ${ALL_OPERANDS[point.operand](text, point.type)};`]),
    ),
    ...product({ form: ['compound assignment'], type: unsigned, operator: OPERATORS, operand, ...declared }).map(
      (point) =>
        volatileCase(point, (text, object) => [
          `${object} ${point.operator}= ${operandText(text, point.type, point.operator, point.operand)};`,
        ]),
    ),
    ...product({
      form: ['step'],
      type: unsigned,
      operator: ['++', '--'],
      use: ['nothing', 'kept', 'test of zero'],
      ...declared,
    }).map((point) =>
      volatileCase(point, (text, object) =>
        USES[point.use]({ text, type: point.type, apply: () => object + point.operator, operand: '', operator: '+' }),
      ),
    ),
  ];
}
