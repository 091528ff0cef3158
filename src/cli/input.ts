// Reads a test case in any of the forms that people send, with the files and flags that belong to it.
import { readFile, writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { NO_PASSES } from '../compiler/build.js';
import { drive } from '../compiler/compile.js';
import { newestClang } from '../compiler/compiler.js';
import { isElf } from '../compiler/elf.js';
import { BuildFailure } from '../compiler/failure.js';
import { familyOf } from '../compiler/families/all.js';
import { withAttributes } from '../compiler/ir/reference.js';
import { commandsFor } from '../compiler/others.js';
import type { Source } from '../compiler/source.js';
import { Undecided, UserError } from '../support/errors.js';
import { withScratch } from '../support/scratch.js';
import { decodeText, readFileBytes } from '../support/text-file.js';
import { isHost, TARGETS } from '../targets/all.js';
import { hasHeader } from './header.js';
import type { Toolbox } from './matrix.js';
import type { Flags } from './options.js';
import { say } from './output.js';
import { directiveIn, type Directive } from './reading/directives.js';
import { onlyExcerpt, programIn } from './reading/prose.js';
import { MAX_SOURCE_BYTES, sourceOf } from './sources.js';

/** A source, and what it says about how to check it. The command line and a header both come first. */
export interface Input {
  source: Source;
  cc?: string;
  opt?: string;
  /** For IR, whose target a compiler gets unless it is given one. */
  triple?: string;
}

const MAX_ARCHIVE_BYTES = 2 ** 30;

/** Ours for the same processor, whatever the system. Undefined for this machine's own. */
function linuxTriple(triple: string | undefined): string | undefined {
  const target = Object.values(TARGETS).find(({ triples }) => triples.test(triple ?? ''));
  return target && isHost(target.name) ? undefined : (target?.triple ?? triple);
}

function clangFor(file: string): string {
  const clang = newestClang();
  if (!clang) throw new UserError(`${file}: LLVM IR needs clang; install one, or name it with --cc`);
  return clang;
}

const isBitcode = (bytes: Buffer): boolean => ['4243c0de', 'dec0170b'].includes(bytes.toString('hex', 0, 4));

/** Clang gives a module its own target, so it is told the module's. */
async function disassembled(file: string, bytes: Buffer, flags: Flags, toolbox: Toolbox): Promise<string> {
  const compiler = await toolbox.compiler(flags.cc?.[0] ?? clangFor(file));
  if (!familyOf(compiler).readsIr) throw new UserError(`${file}: LLVM IR needs clang, not \`${compiler.command}\``);
  // The triple is in the string table, as text.
  const triple = /(x86_64|aarch64|arm64|armv7|thumbv7|riscv64|powerpc)[\w.]*-[\w.]+-/.exec(
    bytes.toString('latin1'),
  )?.[1];
  const target = linuxTriple(triple);
  return withScratch(async (folder) => {
    const input = join(folder, 'in.bc');
    const output = join(folder, 'out.ll');
    await writeFile(input, bytes);
    const args = [
      ...(target ? [`--target=${target}`] : []),
      '-w',
      '-O0',
      ...NO_PASSES,
      '-S',
      '-emit-llvm',
      input,
      '-o',
      output,
    ];
    await drive(compiler, args, folder).catch((error: unknown) => {
      throw error instanceof BuildFailure
        ? new UserError(`${file}: ${error.message.replace(`${input}: `, '')}`)
        : error;
    });
    return (await readFile(output, 'utf8')).replace(/^; ModuleID.*/, '');
  });
}

async function fromLitmus(file: string, text: string): Promise<string> {
  const { litmusAsC } = await import('./reading/litmus.js');
  try {
    return litmusAsC(text);
  } catch (error) {
    throw error instanceof UserError || error instanceof Undecided ? new UserError(`${file}: ${error.message}`) : error;
  }
}

/** The program in a text, without what surrounds it. */
async function codeOf(file: string, text: string, flags: Flags): Promise<Source> {
  const excerpt = programIn(text);
  if (excerpt) say(`cmm-fuzz: ${file}: the program is lines ${excerpt.from + 1} to ${excerpt.to}`);
  const code = excerpt ? onlyExcerpt(text, excerpt) : text;
  const called = excerpt?.label ? `.${excerpt.label.toLowerCase().replace(/^llvm$/, 'll')}` : file;
  const isLitmus = called.endsWith('.litmus') || /^\s*C \S+\s[^;]*\{[^}]*\}\s*(void )?P0\s*\(/.test(code);
  return isLitmus ? sourceOf(file, await fromLitmus(file, code), 'c', '.c') : sourceOf(file, code, flags.lang, called);
}

function withParts(source: Source, files: readonly string[] | undefined): Source {
  if (!files) return source;
  if (source.ir) throw new UserError(`${source.name}: --with is for C and C++; join modules of IR with llvm-link`);
  const parts = [] as Source[];
  const prebuilt = [] as string[];
  for (const file of files) {
    const bytes = readFileBytes(file, /\.[ao]$/.test(file) ? MAX_ARCHIVE_BYTES : MAX_SOURCE_BYTES);
    const isObject = isElf(bytes) && bytes[bytes[5] === 2 ? 17 : 16] === 1;
    if (isObject || bytes.toString('latin1', 0, 8) === '!<arch>\n') prebuilt.push(resolve(file));
    else if (isElf(bytes))
      throw new UserError(`${file}: --with takes a source, an object or an archive, and this is linked`);
    else parts.push(sourceOf(file, decodeText(bytes, file)));
  }
  const module = parts.find(({ ir }) => ir);
  if (module) throw new UserError(`${module.name}: --with takes no IR`);
  return { ...source, parts, prebuilt };
}

function compilerFor({ family, triple }: Directive): string | undefined {
  return commandsFor(family, linuxTriple(triple)).at(0);
}

function sayTaken(
  file: string,
  { line, shared, opt, passes, attributes, triple, refused }: Directive,
  flags: Flags,
): void {
  const taken = new Set([...shared, ...(flags.opt ? [] : opt), ...attributes]);
  if (passes && flags.passes === undefined) taken.add(`--passes ${passes}`);
  if (passes === '' && flags.passes === undefined) taken.add('(the back end alone)');
  if (triple) taken.add(`(for ${triple})`);
  if (taken.size > 0) say(`cmm-fuzz: ${file}:${line}: taking ${[...taken].join(' ')}`);
  if (refused.length > 0)
    say(`cmm-fuzz: ${file}:${line}: leaving out ${refused.join(' ')}; if you trust that, give it with --cc or --opt`);
}

export async function readInput(file: string, flags: Flags, toolbox: Toolbox): Promise<Input> {
  const bytes = readFileBytes(file, MAX_SOURCE_BYTES);
  const name = file === '-' ? '<stdin>' : file;
  const text = isBitcode(bytes) ? await disassembled(name, bytes, flags, toolbox) : decodeText(bytes, file);
  const source = withParts(
    isBitcode(bytes) ? sourceOf(file, text, 'c', '.ll') : await codeOf(file, text, flags),
    flags.with,
  );
  const directive = hasHeader(source) || source.preprocessed ? undefined : directiveIn(text);
  if (directive) sayTaken(name, directive, flags);
  const opt = directive?.opt.length ? directive.opt.join(' ') : undefined;
  if (!source.ir) {
    const cc = directive && compilerFor(directive);
    return { source: { ...source, flags: directive?.shared }, opt, cc };
  }
  const named = /^[ \t]*target triple = "([\w.-]+)"/m.exec(source.text)?.[1];
  // The compiler's own target and layout take their place.
  const module = source.text.replace(/^[ \t]*target (triple|datalayout) = .*/gm, (line) => line.replace(/[^\n]/g, ''));
  const attributes = directive?.attributes.join(' ');
  return {
    source: {
      ...source,
      text: attributes ? withAttributes(module, attributes) : module,
      ir: { passes: flags.passes ?? directive?.passes },
    },
    cc: flags.cc ? undefined : clangFor(name),
    opt,
    triple: linuxTriple(directive?.triple ?? named),
  };
}
