// The types and the address forms that a sweep goes through.
import type { CaseText } from './case.js';

export interface CaseType {
  /** A structure is declared by `nameOf`. */
  name: string;
  bytes: number;
  kind: 'signed' | 'unsigned' | 'bool' | 'pointer' | 'real' | 'structure';
  members?: string;
}

export const TYPES = {
  u8: { name: 'unsigned char', bytes: 1, kind: 'unsigned' },
  i8: { name: 'signed char', bytes: 1, kind: 'signed' },
  u16: { name: 'unsigned short', bytes: 2, kind: 'unsigned' },
  i16: { name: 'short', bytes: 2, kind: 'signed' },
  u32: { name: 'unsigned', bytes: 4, kind: 'unsigned' },
  i32: { name: 'int', bytes: 4, kind: 'signed' },
  u64: { name: 'unsigned long long', bytes: 8, kind: 'unsigned' },
  i64: { name: 'long long', bytes: 8, kind: 'signed' },
  u128: { name: 'unsigned __int128', bytes: 16, kind: 'unsigned' },
  i128: { name: '__int128', bytes: 16, kind: 'signed' },
  bool: { name: '_Bool', bytes: 1, kind: 'bool' },
  pointer: { name: 'char *', bytes: 8, kind: 'pointer' },
  float: { name: 'float', bytes: 4, kind: 'real' },
  double: { name: 'double', bytes: 8, kind: 'real' },
  struct4: { name: 'halves', bytes: 4, kind: 'structure', members: 'unsigned short first, second;' },
  struct8: { name: 'words', bytes: 8, kind: 'structure', members: 'unsigned first, second;' },
  struct16: { name: 'doublewords', bytes: 16, kind: 'structure', members: 'unsigned long long first, second;' },
} as const satisfies Record<string, CaseType>;

export type TypeName = keyof typeof TYPES;

export const UNSIGNED_TYPES = ['u8', 'u16', 'u32', 'u64', 'u128'] as const;
export const INTEGER_TYPES = [...UNSIGNED_TYPES, 'i8', 'i16', 'i32', 'i64', 'i128'] as const;

export const isIntegerType = (type: TypeName): boolean => ['signed', 'unsigned'].includes(TYPES[type].kind);

export const requirementsOf = (type: TypeName): string[] =>
  isIntegerType(type) && TYPES[type].bytes === 16 ? ['defined __SIZEOF_INT128__'] : [];

export function nameOf(text: CaseText, type: TypeName): string {
  const { name, members, bytes, kind }: CaseType = TYPES[type];
  if (kind === 'bool' && text.language !== 'c') return 'bool';
  if (!members) return name;
  return `struct ${text.declare(name, (tag) => `struct __attribute__((aligned(${bytes}))) ${tag} { ${members} };`)}`;
}

/** The integer type of the same width that is, or is not, signed. */
export const withSign = (type: TypeName, kind: 'signed' | 'unsigned'): TypeName =>
  INTEGER_TYPES.find((one) => TYPES[one].bytes === TYPES[type].bytes && TYPES[one].kind === kind) as TypeName;

/** A value with `digit` in each byte. A signed one is negative, which shows a wrong extension. */
export function valueOf(text: CaseText, type: TypeName, digit: number): string {
  const { kind, bytes } = TYPES[type];
  if (kind === 'bool') return String(digit % 2);
  if (kind === 'real') return `${digit}.5`;
  if (kind === 'structure') return `{${digit}, ${digit + 1}}`;
  if (kind === 'pointer') return `${text.declare('bytes', (name) => `char ${name}[64];`)} + ${8 * digit}`;
  const bits = `0x${`8${digit}`.repeat(Math.min(bytes, 8))}`;
  return kind === 'signed' ? String(-digit) : bytes === 16 ? `(unsigned __int128)${bits} << 64 | ${digit}` : bits;
}

type Address = (text: CaseText, type: string, value: string) => string;

const through = (text: CaseText, type: string, value: string): string => {
  const all = text.declare('all', (name) => `${type} ${name}[4] = {${value}, ${value}, ${value}};`);
  return text.object('base', `${type} *`, `${all} + 1`);
};

/** Each declares an object, and gives it as an lvalue. */
export const ADDRESSES = {
  global: (text, type, value) => text.object('object', type, value),
  member: (text, type, value) =>
    `${text.declare('holder', (name) => `struct ${name}_type { char before[3]; ${type} object; char after; } ${name} = {{1}, ${value}, 2};`)}.object`,
  indexed: (text, type, value) =>
    `${text.declare('all', (name) => `${type} ${name}[4] = {${value}, ${value}};`)}[${text.object('subscript', 'unsigned', '1')} % 4]`,
  pointer: (text, type, value) => `(*${through(text, type, value)})`,
  'pointer and offset': (text, type, value) => `${through(text, type, value)}[1]`,
  'pointer less offset': (text, type, value) => `${through(text, type, value)}[-1]`,
  'pointer and index': (text, type, value) =>
    `${through(text, type, value)}[${text.object('subscript', 'unsigned', '1')} % 2]`,
} as const satisfies Record<string, Address>;

export type AddressName = keyof typeof ADDRESSES;
