import { execa } from 'execa';
import { withBuilds } from '../../src/judge/check.js';
import { findEntries } from '../../src/judge/entries.js';
import { emptyContext } from '../../src/trace/context.js';
import { replay } from '../../src/context/replay.js';
import { Random } from '../../src/support/random.js';
import { findProgram } from '../../src/support/tools.js';
import { range } from '../../src/targets/target.js';
import { FULL_BUDGET } from '../../src/tracer/execution.js';
import { configuration, source } from './tools.js';

/** The instructions that LLVM reads in these words. */
export async function instructionsIn(words, ...flags) {
  const input = words.map((word) => [0, 8, 16, 24].map((by) => (word >>> by) & 255).join(' ')).join('\n');
  const { stdout } = await execa('llvm-mc-22', ['-disassemble', ...flags], { input, reject: false, stderr: 'ignore' });
  return [...stdout.matchAll(/^\t([a-z]\S*)(.*)/gm)].map(([, name, rest]) => `${name} ${rest.trim()}`);
}

export const words = (text) => text.split(' ');

/** The first `count` forms of each mnemonic. */
export function firstForms(instructions, count) {
  const forms = new Map();
  for (const text of instructions)
    forms.set(words(text)[0], [...(forms.get(words(text)[0]) ?? []), text].slice(0, count));
  return [...forms.values()].flat();
}

/** The instructions that LLVM reads in these words, each mnemonic in its first form. */
export const mnemonicsIn = async (encodings, ...flags) => firstForms(await instructionsIn(encodings, ...flags), 1);

/** Each instruction on several operands. `around` gets the text and the number of the round. */
export const rounds = (count, instructions, around) =>
  instructions.flatMap((text) => range(0, count).map((i) => [text, around(text, i)]));

/** Each of the names with each form of operands. */
export const each = (names, ...forms) => words(names).flatMap((name) => forms.map((form) => `${name} ${form}`));

/** Linux's generic `write` and `exit`, for a target without a C library. */
export const bare = (
  set,
  call,
) => `register long r0 __asm__("a0") = 1, r1 __asm__("a1") = (long)out, r2 __asm__("a2") = sizeof out;
  __asm__ volatile("${set('a7', 64)}; ${call}; ${set('a7', 93)}; ${set('a0', 0)}; ${call}" : : "r"(r0), "r"(r1), "r"(r2) : "memory");`;

const EDGES = [0n, 1n, -1n, 2n, 31n, 63n, 0x7fffffffn, -0x80000000n, 1n << 63n, 0x00ff80017fn];
const REALS = [0, -0, 1, -1, 0.5, 2.5, -3.5, 1e-3, 7e9, -1e19, 123456.789, 1 / 3];

/** Seeded operands of 8 bytes each: 64 integers, then 64 doubles, then 128 floats. */
export const INTEGERS = 0;
export const DOUBLES = 512;
export const FLOATS = 1024;
function operands() {
  const random = new Random('operands');
  const many = (count, draw) => Array.from({ length: count }, draw);
  return Buffer.concat(
    [
      BigInt64Array.from(many(64, () => (random.pick([true, false]) ? random.pick(EDGES) : random.bits(64)))),
      Float64Array.from(many(64, () => random.pick(REALS))),
      Float32Array.from(many(128, () => random.pick(REALS))),
    ].map(({ buffer }) => Buffer.from(buffer)),
  );
}

/**
 * Runs `cases` of `[name, assembly]` under QEMU and in the tracer, and gives the names of those whose results differ.
 * Each finds the operands by the first argument's register, and `room` bytes for its results by the second's.
 */
export async function disagreements({ cc, qemu, room, advance, leave, start }, cases, folder) {
  const body = cases.map(([, assembly]) => `"${assembly.replaceAll(';', '\\n')}\\n${advance}\\n"`).join('\n');
  const size = room * cases.length;
  const text = `_Alignas(16) unsigned char in[] = {${operands().join()}}, out[${size}];
void body(void *, void *);
__asm__(".text\\n.p2align 2\\n.globl body\\n.type body,%function\\nbody:\\n" ${body} "${leave}");
void test(void) { body(in, out); }`;
  const own = await configuration(cc, '-O1');
  const traced = await withBuilds(source(text), own, { generated: true }, (builds) => {
    const { ending } = builds
      .runners(findEntries(builds, source(text))[0])[0]
      .play(() => replay(emptyContext()), FULL_BUDGET);
    if (ending.kind !== 'returned') throw new Error(ending.why);
    const { arena, image } = builds.reference;
    return Buffer.from(arena.slice(image.symbols.get('out').address, size));
  });

  const main = start
    ? `void _start(void) { test(); ${start} }`
    : 'long write(int, void *, unsigned long); int main(void) { test(); write(1, out, sizeof out); }';
  const [program, ...flags] = own.compiler.argv;
  const file = `${folder}/native`;
  const linking = ['-O1', '-static', ...(start ? ['-nostdlib', '-mno-relax'] : [])];
  await execa(findProgram(program), [...flags, ...linking, '-xc', '-', '-o', file], { input: `${text}\n${main}` });
  const emulator = qemu[0] + (process.env.QEMU_SUFFIX ?? '');
  const { stdout } = await execa(emulator, [...qemu.slice(1), file], { encoding: 'buffer', stripFinalNewline: false });
  const part = (bytes, i) => Buffer.from(bytes.subarray(room * i, room * (i + 1))).toString('hex');
  return [...new Set(cases.flatMap(([name], i) => (part(traced, i) === part(stdout, i) ? [] : name)))];
}
