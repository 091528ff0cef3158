import { fault, type Fault } from './fault.js';

/* For the assembly of gcc. Generated names tell plain objects (g), atomics (a), volatiles (v) and spin locks (m) apart. */

const object = (stems: string): string => String.raw`(?:\d+\+)?b\d+x_[${stems}]\d+\(%rip\)`;
const PLAIN = object('g');
const ATOMIC = object('am');
const VOLATILE = object('v');
/** A few instructions in a row, with no label, jump or call. */
const STRAIGHT = String.raw`((?:\t(?!j|call|ret)[^\n]*\n){0,6}?)`;
const LOCK = String.raw`\tcall\t(?:pthread_mutex|mtx)_lock\S*\n`;
const UNLOCK = String.raw`\tcall\t(?:pthread_mutex|mtx)_unlock\S*\n`;
const STORE = String.raw`^\tmov([bwlq])\t([^,\n]+), (${PLAIN})\n`;
const LOAD = String.raw`\t(mov\w+)\t(${PLAIN}), (%[er]\w+)\n`;
const R11: Record<string, string> = { b: '%r11b', w: '%r11w', l: '%r11d', q: '%r11' };
const BYTES: Record<string, number> = { b: 1, w: 2, l: 4, q: 8 };
/** Stands for a register: the reference has no such object, so it is not traced. */
const SPARE = 'spare(%rip)';
const DECLARE = '\t.comm spare,8,8\n';

/** Runs `code` without disturbing the flags, r11 or the red zone. */
const aside = (code: string): string =>
  `${DECLARE}\tlea -128(%rsp), %rsp; pushfq; push %r11; ${code}; pop %r11; popfq; lea 128(%rsp), %rsp\n`;
const copy = (size: string, from: string, to: string): string =>
  aside(`mov${size} ${from}, ${R11[size]}; mov${size} ${R11[size]}, ${to}`);
const sizeRead = (mnemonic: string): string => (/^mov[sz][bwl]/.test(mnemonic) ? mnemonic[4] : mnemonic[3]);

const sink = (name: string, release: string): Fault =>
  fault(
    name,
    `${STORE}${STRAIGHT}(${release})`,
    (_, size, value, at, between, after) =>
      `\tmov${size} ${value}, ${SPARE}\n${between.replaceAll(at, SPARE)}${after}${copy(size, SPARE, at)}`,
  );
const hoist = (name: string, acquire: string): Fault =>
  fault(
    name,
    `^(${acquire})${STRAIGHT}${LOAD}`,
    (_, before, between, move, at, register) =>
      `${copy(sizeRead(move), at, SPARE)}${before}${between}\t${move} ${between.includes(at) ? at : SPARE}, ${register}\n`,
  );

export const X86_FAULTS: readonly Fault[] = [
  fault('drop a lock prefix', String.raw`^\tlock (\w+\t.*${ATOMIC})`, (_, rest) => `\t${rest}`),
  fault('drop a fence', String.raw`^\tlock orq\t\$0, \(%rsp\)`, () => ''),
  fault(
    'make an exchange a store',
    String.raw`^\txchg([bwlq])\t(${ATOMIC}), (%\w+)`,
    (_, size, at, register) => `\tmov${size} ${register}, ${at}`,
  ),
  fault('drop an atomic store', String.raw`^\tmov[bwlq]\t[^,\n]+, ${object('a')}`, () => ''),
  fault('split an atomic store', String.raw`^\tmovl\t([^,\n]+), (${object('a')})`, (_, value, at) =>
    aside(`movl ${value}, %r11d; movw %r11w, ${at}; shr $16, %r11d; movw %r11w, 2+${at}`),
  ),
  fault('repeat an atomic load', String.raw`^\tmov\w+\t${object('a')}, %[er]\w+\n`, (load) => load + load),
  fault(
    'add an atomic update',
    String.raw`^\tmov[bwlq]\t[^,\n]+, (${object('a')})\n`,
    (store, at) => store + aside(`lock orb $0, ${at}`),
  ),
  fault('never retry a compare-and-swap', String.raw`^(\tlock cmpxchg.*\n)\tjne\t.*`, (_, swap) => swap),
  fault('drop a mutex call', `^${UNLOCK}`, () => ''),
  sink('move a store past an unlock', UNLOCK),
  sink(
    'move a store past an atomic store',
    String.raw`\t(?:xchg[bwlq]\t${ATOMIC}, %\w+|mov[bl]\t\$0, ${object('m')})\n`,
  ),
  hoist('reuse a load from before a lock', LOCK),
  hoist('reuse a load from before an atomic', String.raw`\t(?:xchg|lock \w+)[bwlq]\t.*${ATOMIC}.*\n`),
  fault(
    'widen a store',
    String.raw`^\tmov([bwl])\t[^,\n]+, (${PLAIN})\n`,
    (store, size, at) => store + aside(`orb $0, ${BYTES[size]}+${at}`),
  ),
  fault(
    'write a value back after an unlock',
    `^${LOAD}${STRAIGHT}${UNLOCK}`,
    (all, _, at) => all + aside(`orb $0, ${at}`),
  ),
  fault('drop a plain store', STORE, () => ''),
  fault('store another value', STORE, (store, _, __, at) => store + aside(`xorb $1, ${at}`)),
  fault('repeat a volatile load', String.raw`^\tmov\w+\t${VOLATILE}, %\w+\n`, (load) => load + load),
  fault('drop a volatile store', String.raw`^\tmov[bwlq]\t[^,\n]+, ${VOLATILE}`, () => ''),
];
