// The operands of an operation, and what may use its result.
import type { CaseText } from './case.js';
import { nameOf, TYPES, valueOf, withSign, type TypeName } from './types.js';

type Operand = (text: CaseText, type: TypeName) => string;

const variable: Operand = (text, type) => text.object('operand', nameOf(text, type), valueOf(text, type, 3));
const unsignedName = (type: TypeName): string => TYPES[withSign(type, 'unsigned')].name;
const bitAt = (type: TypeName, position: string | number): string => `((${unsignedName(type)})1 << ${position})`;

/** All but `variable` are for integers. */
export const OPERANDS = {
  variable,
  '0': () => '0',
  '-1': () => '-1',
  '1': () => '1',
  constant: (text, type) => `(${valueOf(text, withSign(type, 'unsigned'), 5)})`,
  'sign bit': (_, type) => bitAt(type, 8 * TYPES[type].bytes - 1),
  'variable bit': (text, type) => bitAt(type, `${text.object('shift', 'unsigned', '2')} % ${8 * TYPES[type].bytes}`),
  'wider variable': (text) => text.object('wider', 'unsigned long long', '0x8182838485868788'),
  'narrower variable': (text) => text.object('narrower', 'signed char', '-3'),
} as const satisfies Record<string, Operand>;

export type OperandName = keyof typeof OPERANDS;

/** What a use has to work with. */
export interface Using {
  text: CaseText;
  type: TypeName;
  /** The operation with this operand, as an expression. */
  apply(operand: string): string;
  operand: string;
  /** The C operator that it computes with. */
  operator: string;
}

type Use = (using: Using) => string[];

const result = ({ text, type }: Using): string => text.object('result', nameOf(text, type));
const flag = ({ text }: Using): string => text.object('flag', 'int');

/** The use gets the operand a second time, from a local. */
const twice =
  (statement: (using: Using, value: string) => string): Use =>
  (using) => [`${nameOf(using.text, using.type)} by = ${using.operand};`, statement(using, using.apply('by'))];

const stored =
  (stem: string, type: string, cast: (own: TypeName) => string = () => ''): Use =>
  ({ text, type: own, apply, operand }) => [`${text.object(stem, type)} = ${cast(own)}${apply(operand)};`];

const asUnsigned = (type: TypeName): string => `(${unsignedName(type)})`;
const asSigned = (type: TypeName): string => `(${TYPES[withSign(type, 'signed')].name})`;

/** All but the first two are for integers. */
export const USES = {
  nothing: ({ apply, operand }) => [`(void)(${apply(operand)});`],
  kept: (using) => [`${result(using)} = ${using.apply(using.operand)};`],
  'test of zero': (using) => [`if (${using.apply(using.operand)} == 0) ${flag(using)} = 1;`],
  'test of the sign': (using) => [`${flag(using)} = ${asSigned(using.type)}${using.apply(using.operand)} < 0;`],
  'equal to the operand': twice((using, value) => `${flag(using)} = ${value} == by;`),
  'less than the operand': twice((using, value) => `${flag(using)} = ${value} < by;`),
  "test of the operand's bits": twice(
    (using, value) => `${flag(using)} = (${value} & ${using.operator === '&' ? '~' : ''}by) != 0;`,
  ),
  arithmetic: twice(
    (using, value) =>
      `${result(using)} = ${asUnsigned(using.type)}${value} ${using.operator} ${asUnsigned(using.type)}by;`,
  ),
  narrowed: stored('low', 'unsigned char'),
  'narrowed and extended': stored('wide', 'unsigned long long', (type) =>
    TYPES[type].bytes > 4 ? '(unsigned)' : '(unsigned char)',
  ),
  'sign-extended': stored('wide', 'long long', asSigned),
  'zero-extended': stored('wide', 'unsigned long long', asUnsigned),
  'stored back': ({ text, type, apply }) => [`${variable(text, type)} = ${apply(variable(text, type))};`],
  'next operand': ({ text, type, apply, operand }) => [
    `${nameOf(text, type)} carried = ${operand};`,
    `for (unsigned i = 0; i < 4; i++) carried = ${apply('carried')};`,
  ],
} as const satisfies Record<string, Use>;

export type UseName = keyof typeof USES;
