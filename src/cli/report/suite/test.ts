// A regression test in the style of the compiler's own suite. It is written only once it has been seen to fail with the
// subject, and to pass with a build that is right.
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { quote } from 'shlex';
import { emit } from '../../../compiler/compile.js';
import type { Configuration } from '../../../compiler/compiler.js';
import { BuildFailure } from '../../../compiler/failure.js';
import { llvmTool } from '../../../compiler/ir/passes.js';
import type { Source } from '../../../compiler/source.js';
import { subjectAssembly, subjectFlags } from '../../../compiler/subject.js';
import { wordsByTrust } from '../../../compiler/trusted-flags.js';
import { optWords } from '../../../compiler/words.js';
import type { CheckFinding } from '../../../judge/result.js';
import { UserError } from '../../../support/errors.js';
import { withScratch } from '../../../support/scratch.js';
import { runTool } from '../../../support/tools.js';
import type { Stages } from '../../../triage/stages.js';
import type { Witness } from '../../../triage/witness/witness.js';
import { brokenSteps, hasSteps, scanChecks, stepChecks } from './file-check.js';
import { escaped, scanFor, type Assembly, type Scan } from './scan.js';

export interface SuiteTest {
  file: string;
  /** The directives, and what they are put before. */
  head: string;
  body: string;
  /** What it has been seen to pass with, in Markdown. */
  passes: string;
}

/** A build that does not have the fault. */
export interface RightBuild {
  configuration: Configuration;
  /** In Markdown. */
  name: string;
}

export interface Material {
  configuration: Configuration;
  /** The subject under its cure, and other versions that pass. */
  right: readonly RightBuild[];
  source: Source;
  finding: CheckFinding;
  witness: Witness;
  stages: Stages | undefined;
}

const isPathValue = (word: string | undefined): boolean => word !== undefined && word[0] !== '-' && word.includes('/');

/** A flag goes with its value, if that is a path. */
const withoutPaths = (words: readonly string[]): string[] =>
  words.filter((word, i) => !word.includes('/') && !isPathValue(words.at(i + 1)));

/** The flags that decide the code, without the compiler and without paths of this machine. */
function flagsOf({ configuration: { compiler, opt }, source }: Material): string {
  const own = compiler.command.split(' ').slice(1);
  return [...wordsByTrust(own), ...(source.flags ?? []), ...withoutPaths(optWords(opt).kept)].map(quote).join(' ');
}

const fileFor = ({ language }: Source): string => (language === 'c' ? 'test.c' : 'test.cc');
const commented = (mark: string, lines: readonly string[]): string => lines.map((line) => `${mark} ${line}\n`).join('');
const directives = (...list: string[]): string => list.map((one) => `/* { ${one} } */\n`).join('');

async function unlessUnbuilt<T>(work: Promise<T>): Promise<T | undefined> {
  return work.catch((error: unknown) => {
    if (error instanceof BuildFailure || error instanceof UserError) return undefined;
    throw error;
  });
}

async function assemblyOf(configuration: Configuration, source: Source): Promise<Assembly> {
  const plain = await emit(configuration.compiler, source, [...subjectFlags(configuration, source), '-S']);
  return { plain, withLines: await subjectAssembly(configuration, source) };
}

async function scanned({
  configuration,
  right,
  source,
  finding,
}: Material): Promise<{ scan: Scan; passes: string } | undefined> {
  const wrong = await unlessUnbuilt(assemblyOf(configuration, source));
  for (const build of wrong ? right : []) {
    const own = await unlessUnbuilt(assemblyOf(build.configuration, source));
    const scan = wrong && own && scanFor(wrong, own, finding);
    if (scan) return { scan, passes: build.name };
  }
  return undefined;
}

/** For a crash of the compiler, which the check has just met again. */
async function compiling({ finding, right, source }: Material): Promise<string | undefined> {
  for (const { configuration, name } of finding.kind === 'compiler-crash' ? right : [])
    if (await unlessUnbuilt(assemblyOf(configuration, source))) return name;
  return undefined;
}

/** For `opt` and the one pass, if this LLVM's `opt` is here and breaks the module by itself. */
async function passTest({ configuration: { compiler }, finding, stages }: Material): Promise<SuiteTest | undefined> {
  if (stages?.form !== 'LLVM IR') return undefined;
  const steps = brokenSteps(stages.before, stages.after, finding);
  const opt = steps && (await unlessUnbuilt(llvmTool(compiler, 'opt')));
  if (!steps || !opt) return undefined;
  const passes = `require<globals-aa>,function(${stages.pipeline})`;
  const { ok, stdout } = await withScratch(async (folder) => {
    await writeFile(join(folder, 'test.ll'), stages.before, 'latin1');
    return runTool([opt, `-passes=${passes}`, '-S', 'test.ll'], {
      limits: compiler.limits,
      cwd: folder,
      scratch: folder,
    });
  });
  if (!ok || hasSteps(stdout, steps)) return undefined;
  const head = commented(';', [`RUN: opt -passes='${passes}' -S < %s | FileCheck %s`, ...stepChecks(steps)]);
  return { file: 'test.ll', head, body: stages.before, passes: 'the module as it is before that pass' };
}

async function llvmTest(material: Material): Promise<SuiteTest | undefined> {
  const { source, witness } = material;
  const flags = flagsOf(material);
  const ofPass = await passTest(material);
  if (ofPass) return ofPass;
  if (witness.kind === 'demo') {
    const libraries = source.language === 'c' ? '-latomic' : '-latomic -lstdc++';
    const head = commented('//', [`RUN: %clang ${flags} -pthread %s ${libraries} -o %t && %t`]);
    return { file: fileFor(source), head, body: witness.text, passes: `\`${witness.passing.command}\`` };
  }
  const mark = source.ir ? ';' : '//';
  const own = { file: source.ir ? 'test.ll' : fileFor(source), body: source.text };
  const compiles = await compiling(material);
  if (compiles) return { ...own, head: commented(mark, [`RUN: %clang ${flags} -S %s -o /dev/null`]), passes: compiles };
  const found = source.ir?.passes === undefined ? await scanned(material) : undefined;
  const run = `RUN: %clang ${flags} -S %s -o - | FileCheck %s`;
  return found && { ...own, head: commented(mark, [run, ...scanChecks(found.scan)]), passes: found.passes };
}

async function gccTest(material: Material): Promise<SuiteTest | undefined> {
  const { source, witness } = material;
  const file = fileFor(source);
  const options = `dg-options "${flagsOf(material)}"`;
  if (witness.kind === 'demo') {
    const threads =
      witness.style === 'one thread' ? [] : ['dg-require-effective-target pthread', 'dg-additional-options "-pthread"'];
    const head = directives('dg-do run', options, ...threads);
    return { file, head, body: witness.text, passes: `\`${witness.passing.command}\`` };
  }
  const compiles = await compiling(material);
  if (compiles) return { file, head: directives('dg-do compile', options), body: source.text, passes: compiles };
  const found = await scanned(material);
  if (!found) return undefined;
  const { word, times } = found.scan;
  const pattern = `{\\s${escaped(word)}\\s}`;
  const scan = times === 0 ? `scan-assembler-not ${pattern}` : `scan-assembler-times ${pattern} ${times}`;
  return {
    file,
    head: directives('dg-do compile', options, `dg-final { ${scan} }`),
    body: source.text,
    passes: found.passes,
  };
}

export function suiteTest(material: Material): Promise<SuiteTest | undefined> {
  return { gcc: gccTest, clang: llvmTest }[material.configuration.compiler.family](material);
}
