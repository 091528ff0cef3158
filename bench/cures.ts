import type { Compiler } from '../src/compiler/compiler.js';

/** Puts a full fence on each side of a builtin, once its `operands` have been evaluated. */
function fenced(name: string, operands: number): string {
  const names = ['a', 'b', 'c'].slice(0, operands);
  const fence = '__atomic_thread_fence(5);';
  // The conditional gives a bit-field a type that can be named.
  const evaluated = names.map((one) => `__auto_type ${one}_ = 1 ? (${one}) : (${one});`).join(' ');
  const call = `${name}(${names.map((one) => `${one}_`).join(', ')}, ##__VA_ARGS__)`;
  return `'-D${name}(${names.join(',')},...)=({ ${evaluated} ${fence} __auto_type r_ = ${call}; ${fence} r_; })'`;
}

const COMPARES = [
  '__atomic_compare_exchange',
  '__atomic_compare_exchange_n',
  '__c11_atomic_compare_exchange_strong',
  '__c11_atomic_compare_exchange_weak',
  '__sync_bool_compare_and_swap',
  '__sync_val_compare_and_swap',
];
/** gcc makes these into a compare-and-swap loop, or into an exchange. */
const UPDATES = [
  '__atomic_fetch_nand',
  '__atomic_nand_fetch',
  '__sync_fetch_and_nand',
  '__sync_nand_and_fetch',
  '__sync_fetch_and_and',
  '__sync_and_and_fetch',
];
const FENCED = [...COMPARES.map((name) => fenced(name, 3)), ...UPDATES.map((name) => fenced(name, 2))];

/** Flags that switch off the bugs in corpus/README.md. Fences cure a weakened order, and must explain nothing else. */
export function curesFor({ family, target }: Compiler, fences: boolean): string {
  const cures =
    family === 'gcc'
      ? ['-fno-ipa-reference', '-fno-tree-ter', '-fno-tree-loop-im']
      : // Clang infers nothing about the memory that an optnone helper touches.
        ['-Dnoinline=optnone', '-fno-builtin-memset', '-fno-builtin-memcpy'];
  if (target === 'aarch64' && family === 'clang') cures.push('-mllvm -aarch64-enable-ldst-opt=0');
  if (target === 'riscv64' && family === 'clang')
    cures.push('-mllvm -riscv-disable-strip-w-suffix -mllvm -riscv-disable-sextw-removal');
  if (fences) cures.push(...FENCED);
  return cures.join(' ');
}
