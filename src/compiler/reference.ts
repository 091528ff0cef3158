import { UserError } from '../support/errors.js';
import { TARGETS } from '../targets/all.js';
import { markAsm } from './asm-marks.js';
import { build, NO_PASSES, type Externals, type Recipe } from './build.js';
import { emit } from './compile.js';
import type { Compiler } from './compiler.js';
import { BuildFailure } from './failure.js';
import { familyOf } from './families/all.js';
import type { Family } from './families/family.js';
import { TYPE_PROBE, type Image } from './image.js';
import type { Imports } from './imports.js';
import { IrInfo } from './ir/info.js';
import { withPoisonChecks } from './ir/poison.js';
import { canonicalIr, instrumentable, withAttributes } from './ir/reference.js';
import type { Shape } from './shape.js';
import { unitsOf, withMore, type Source } from './source.js';

function unoptimised({ target }: Compiler): string[] {
  return ['-O0', '-fno-lto', ...(TARGETS[target].referenceFlags ?? [])];
}

/**
 * Runs the preprocessor without the sanitizer, so that source which asks whether it is there gets the subject's answer.
 * No function may opt out of the instrumentation either.
 */
export async function preprocessed(compiler: Compiler, source: Source): Promise<Source> {
  if (source.ir && !familyOf(compiler).readsIr)
    throw new UserError(`${source.name}: LLVM IR needs clang, not \`${compiler.command}\``);
  if (source.ir) return { ...source, expanded: await instrumentable(compiler, source) };
  const units: Source[] = [];
  for (const unit of unitsOf(source)) {
    if (unit.preprocessed) units.push({ ...unit, text: markAsm(unit.text) });
    else units.push({ ...unit, expanded: markAsm(await expand(compiler, unit)) });
  }
  return { ...units[0], parts: units.slice(1) };
}

/** A generated program needs no preprocessor to show its inline assembly. */
export const asGenerated = (source: Source): Source => ({ ...source, text: markAsm(source.text) });

function expand(compiler: Compiler, source: Source): Promise<string> {
  const optOuts = [
    'no_sanitize(...)',
    '__no_sanitize__(...)',
    'no_sanitize_thread',
    '__no_sanitize_thread__',
    'disable_sanitizer_instrumentation',
  ];
  const flags = [...unoptimised(compiler), '-E', ...optOuts.map((name) => `-D${name}=__unused__`)];
  return emit(compiler, source, flags);
}

/** Clang describes no undefined object in DWARF, so each type is read from a pointer declared for the purpose. */
async function externalTypes(compiler: Compiler, source: Source, imports: Imports): Promise<Externals> {
  const names = [...imports.objects, ...(imports.threadLocals ?? [])].filter((name) =>
    /^(?!_Z|__)[A-Za-z_]\w*$/.test(name),
  );
  if (names.length === 0) return new Map();
  const probes = names.map((name) => `__typeof__(${name}) *${TYPE_PROBE}${name};\n`).join('');
  const types = new Map<string, Shape | undefined>(names.map((name) => [name, undefined]));
  try {
    const image = await build(compiler, withMore(source, probes), {
      flags: unoptimised(compiler),
      debug: true,
      libatomic: false,
    });
    for (const { name, shape } of image.debug?.variables.values() ?? []) {
      if (name.startsWith(TYPE_PROBE)) types.set(name.slice(TYPE_PROBE.length), shape()?.slots[0].pointee?.());
    }
  } catch (error) {
    // An object declared only inside a function stays without a type.
    if (!(error instanceof BuildFailure)) throw error;
  }
  return types;
}

export interface ReferenceOptions {
  /** For a batch of generated programs: leaves out the call before each plain access, which makes the runs quicker. */
  lean?: boolean;
}

function marking(markIr: Family['reference']['markIr'], lean: boolean): Recipe['throughIr'] {
  return markIr && { optimiser: NO_PASSES, rewrite: (ir) => markIr(ir, lean), backEnd: [] };
}

/** IR has the types of its objects and functions in itself. */
async function buildFromIr(compiler: Compiler, source: Source, recipe: Recipe): Promise<Image> {
  const info = new IrInfo(source.expanded ?? source.text, TARGETS[compiler.target].wordSize);
  const image = await build(compiler, source, { ...recipe, debug: false, externals: info.externals });
  image.debug = info.within(image, source);
  return image;
}

/** The `-O0` build whose atomics say what the source asked for. */
export async function buildReference(
  compiler: Compiler,
  source: Source,
  { lean = false }: ReferenceOptions = {},
): Promise<Image> {
  const { instrumentation, leanAssembly, markIr } = familyOf(compiler).reference;
  const flags = [
    ...unoptimised(compiler),
    '-fno-asynchronous-unwind-tables',
    ...instrumentation(compiler.major, !lean),
  ];
  const rewrite = lean ? leanAssembly : undefined;

  const recipe: Recipe = { flags, debug: true, libatomic: false, rewrite, throughIr: marking(markIr, lean) };
  if (source.ir) return buildFromIr(compiler, source, recipe);
  const image = await build(compiler, source, recipe);
  const externals = await externalTypes(compiler, source, image.imports);
  return externals.size === 0 ? image : build(compiler, source, { ...recipe, externals });
}

/** A reference that traps on undefined behaviour, at other addresses and with other contents in unset variables. */
export function buildVetting(compiler: Compiler, source: Source, reference: Image, subject: Image): Promise<Image> {
  const { instrumentation, vettingFlags, markIr } = familyOf(compiler).reference;
  const flags = [
    ...unoptimised(compiler),
    '-fdata-sections',
    ...instrumentation(compiler.major, true),
    ...[
      '-fsanitize=undefined,float-cast-overflow,float-divide-by-zero',
      '-fsanitize-undefined-trap-on-error',
      '-fno-sanitize=vptr',
    ],
    ...vettingFlags(compiler.major),
    // A stub pops no arguments. Where the real function would, a frame pointer hides that, and the subject has none.
    ...(TARGETS[compiler.target].abi.popsResultAddress ? ['-fomit-frame-pointer'] : []),
  ];
  const scattered = new Map([...subject.symbols].filter(([, { kind, writable }]) => kind === 'object' && writable));
  const recipe = {
    flags,
    debug: true,
    libatomic: false,
    scattered,
    externals: reference.externals,
    throughIr: marking(markIr, false),
  };
  if (!source.ir) return build(compiler, source, recipe);
  return buildFromIr(compiler, { ...source, expanded: withPoisonChecks(source.expanded ?? source.text) }, recipe);
}

/** An unoptimised build that shows each access outside a live object. The two sanitizers cannot share a build. */
export async function buildGuarded(
  compiler: Compiler,
  source: Source,
  { externals }: Image,
  shadowOffset: number,
): Promise<Image> {
  const flags = [...unoptimised(compiler), ...familyOf(compiler).reference.guardFlags(shadowOffset)];
  const recipe = { flags, debug: true, libatomic: false, externals };
  if (!source.ir) return build(compiler, source, recipe);
  const module = await canonicalIr(compiler, { ...source, expanded: undefined });
  return buildFromIr(compiler, { ...source, expanded: withAttributes(module, 'sanitize_address') }, recipe);
}
