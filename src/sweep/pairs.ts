// Every pair of neighbouring plain accesses, with each kind of synchronising operation between them.
import { keysOf, product, type CaseText, type SweepCase } from './case.js';
import { nameOf, requirementsOf, TYPES, UNSIGNED_TYPES, valueOf, type TypeName } from './types.js';

type Between = (text: CaseText, flag: string) => string[];

const load = (flag: string, order: string): string => `__atomic_load_n(&${flag}, __ATOMIC_${order})`;
const store = (flag: string, order: string): string => `__atomic_store_n(&${flag}, 1, __ATOMIC_${order});`;
const found = (text: CaseText, value: string): string => (text.add('int found;'), `found = ${value};`);

const update =
  (order: string): Between =>
  (_, flag) => [`__atomic_fetch_add(&${flag}, 1, __ATOMIC_${order});`];

function mutex(text: CaseText): string {
  text.include('pthread.h');
  return text.object('mutex', 'pthread_mutex_t', 'PTHREAD_MUTEX_INITIALIZER');
}

const BETWEEN = {
  'acquire load': (text, flag) => [found(text, load(flag, 'ACQUIRE'))],
  'release store': (_, flag) => [store(flag, 'RELEASE')],
  'seq_cst load': (text, flag) => [found(text, load(flag, 'SEQ_CST'))],
  'seq_cst store': (_, flag) => [store(flag, 'SEQ_CST')],
  'release and acquire': (text, flag) => [store(flag, 'RELEASE'), found(text, load(flag, 'ACQUIRE'))],
  'acquire update': update('ACQUIRE'),
  'release update': update('RELEASE'),
  'acq_rel update': update('ACQ_REL'),
  exchange: (text, flag) => [found(text, `__atomic_exchange_n(&${flag}, 1, __ATOMIC_SEQ_CST)`)],
  'compare-and-swap': (text, flag) => [found(text, `__sync_val_compare_and_swap(&${flag}, 0, 1)`)],
  fences: (text, flag) => [
    '__atomic_thread_fence(__ATOMIC_RELEASE);',
    store(flag, 'RELAXED'),
    found(text, load(flag, 'RELAXED')),
    '__atomic_thread_fence(__ATOMIC_ACQUIRE);',
  ],
  'unlock and lock': (text) => [`pthread_mutex_unlock(&${mutex(text)});`, `pthread_mutex_lock(&${mutex(text)});`],
  call: (text) => {
    const body = `__atomic_fetch_add(&${text.object('turn', 'int')}, 1, __ATOMIC_ACQ_REL);`;
    return [`${text.declare('hand_over', (name) => `__attribute__((noinline)) void ${name}(void) { ${body} }`)}();`];
  },
} as const satisfies Record<string, Between>;

const ACCESSES = [
  'load then load',
  'store then store',
  'constant then constant',
  'load then store',
  'store then load',
  'update then update',
] as const;
const PLACES = { same: [1, 1], next: [0, 1], previous: [1, 0] } as const;

interface Pair {
  type: TypeName;
  accesses: (typeof ACCESSES)[number];
  second: keyof typeof PLACES;
  between: keyof typeof BETWEEN;
  /** Through a pointer, the flag is in the same structure. */
  address: 'global' | 'pointer';
  qualifier: 'plain' | 'volatile';
}

function writePair({ type, accesses, second, between, address, qualifier }: Pair, text: CaseText): void {
  const name = nameOf(text, type);
  const values = [4, 5].map((digit) => valueOf(text, type, digit)).join(', ');
  const members = `${name}${qualifier === 'plain' ? '' : ' volatile'} data[2]; int flag;`;
  const holder = text.declare(
    'holder',
    (own) => `struct __attribute__((aligned(16))) ${own}_type { ${members} } ${own} = {{${values}}, 0};`,
  );
  if (address === 'pointer')
    text.add(`struct ${holder}_type *at = ${text.object('base', `struct ${holder}_type *`, `&${holder}`)};`);
  const start = address === 'pointer' ? 'at->' : `${holder}.`;
  const kinds = accesses.split(' then ');
  if (kinds.some((kind) => kind === 'store' || kind === 'update'))
    text.add(`${name} value = ${text.object('operand', name, valueOf(text, type, 3))};`);
  const [first, last] = kinds.map((kind, i) => {
    const place = `${start}data[${PLACES[second][i]}]`;
    if (kind === 'load') return `${name} loaded${i} = ${place};`;
    // A sum of signed integers could overflow, and reals have no other operator.
    if (kind === 'update') return `${place} ${TYPES[type].kind === 'real' ? '+' : '^'}= value;`;
    return `${place} = ${kind === 'constant' ? 0 : 'value'};`;
  });
  const middle = BETWEEN[between](text, address === 'pointer' ? 'at->flag' : text.object('flag', 'int'));
  const isLocked = between === 'unlock and lock';
  if (isLocked) text.add(`pthread_mutex_lock(&${mutex(text)});`);
  text.add(first, ...middle, last);
  if (isLocked) text.add(`pthread_mutex_unlock(&${mutex(text)});`);
  for (const [i, kind] of kinds.entries())
    if (kind === 'load') text.add(`${text.object(`seen${i}`, name)} = loaded${i};`);
  if (text.body.includes('int found;')) text.add(`${text.object('answer', 'int')} = found;`);
}

export function pairCases(deep: boolean): SweepCase[] {
  const axes = { accesses: ACCESSES, second: keysOf(PLACES), between: keysOf(BETWEEN) };
  const address = ['global', 'pointer'] as const;
  const pairs: Pair[] = deep
    ? product({
        ...axes,
        address,
        type: [...UNSIGNED_TYPES, 'i8', 'i16', 'i32', 'float', 'double'],
        qualifier: ['plain', 'volatile'],
      })
    : [
        ...product({ ...axes, address, type: ['u32', 'u64'], qualifier: ['plain'] }),
        ...product({ ...axes, address: ['pointer'], type: ['u8', 'double', 'u128'], qualifier: ['plain'] }),
        ...product({
          ...axes,
          between: ['release and acquire'],
          address,
          type: ['u32', 'u64'],
          qualifier: ['volatile'],
        }),
      ];
  return pairs.map((pair) => ({
    part: 'pairs',
    point: { ...pair },
    family: ['pair', pair.accesses, pair.second === 'same', pair.between === 'call'].join(),
    requires: requirementsOf(pair.type),
    write: (text) => writePair(pair, text),
  }));
}
