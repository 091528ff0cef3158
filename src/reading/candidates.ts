import type { Language, Source } from '../compiler/source.js';
import { Undecided, UserError } from '../support/errors.js';
import type { Limits } from '../support/tools.js';
import type { Refusal } from './acceptance.js';
import { completed, underOtherFlags, withoutLostIncludes } from './completion.js';
import { languageFor } from './intent.js';
import { marksCode, onlyExcerpts, programsIn, type Excerpt } from './prose.js';
import { repairsFor, withCalledMacros } from './repairs.js';
import { rustAsIr } from './rust.js';
import { isSourceName, sourceOf } from './sources.js';

// The programs that a text may hold, and the choice of the first that builds.

export interface Candidate {
  source: Source;
  /** Where it stands. Empty if it is the whole text. */
  excerpts: readonly Excerpt[];
  /** The headers or declarations that it has been given. */
  added: readonly string[];
}

export interface Reading {
  language: Language | undefined;
  /** For rustc. */
  limits: Limits;
}

const MOST_TRIED = 12;
const MOST_UNDER_OTHER_FLAGS = 4;
const MOST_REPAIRS = 12;
/** It stands between a function and what that is turned into. */
const OF_ALIVE2 = /^=>\s*$/m;
const LITMUS_TEST = /^C \S+\s[^]*?\{[^]*\bP0\s*\(/;

async function fromLitmus(file: string, text: string): Promise<string> {
  const { litmusAsC } = await import('./litmus.js');
  try {
    return litmusAsC(text);
  } catch (error) {
    throw error instanceof UserError || error instanceof Undecided ? new UserError(`${file}: ${error.message}`) : error;
  }
}

async function sourceIn(file: string, code: string, called: string, { language, limits }: Reading): Promise<Source> {
  if (/\.(rs|rust)$/.test(called)) return sourceOf(file, await rustAsIr(file, code, limits), 'c', '.ll');
  const isLitmus = called.endsWith('.litmus') || LITMUS_TEST.test(code.replace(/^[ \t]*\/\/.*/gm, '').trimStart());
  return isLitmus ? sourceOf(file, await fromLitmus(file, code), 'c', '.c') : sourceOf(file, code, language, called);
}

/** The likeliest first. A candidate that cannot even be read gives its error. */
async function* candidatesIn(file: string, text: string, reading: Reading): AsyncGenerator<Candidate | UserError> {
  const isMarked = marksCode(text);
  const programs = isSourceName(file) && !isMarked ? [] : programsIn(text).slice(0, MOST_TRIED);
  for (const excerpts of isMarked && programs.length > 0 ? programs : [[], ...programs]) {
    const label = excerpts
      .at(-1)
      ?.label.toLowerCase()
      .replace(/^(llvm|ir)$/, 'll');
    const code = excerpts.length > 0 ? onlyExcerpts(text, excerpts) : text;
    try {
      const source = await sourceIn(file, code, label ? `.${label}` : file, reading);
      if (source.ir || reading.language || isSourceName(file)) yield { source, excerpts, added: [] };
      else {
        // People call each language by the other's name.
        const likelier = languageFor(text, excerpts) ?? source.language;
        for (const language of [likelier, likelier === 'c' ? 'c++' : 'c'] as const)
          yield { source: { ...source, language }, excerpts, added: [] };
      }
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      yield error;
    }
  }
}

/** A report may show a header in the block before, or have no need of it. A file that lacks one is another matter. */
const standingAlone = ({ source, excerpts }: Candidate): Source =>
  excerpts.length > 0 ? withoutLostIncludes(source) : source;

/** Tries a build. With `strict`, it also refuses a call of a function that is not declared. */
export type Trial = (candidate: Candidate, strict: boolean) => Promise<Refusal | undefined>;

const isFurther = (next: Refusal, { line = 0, name }: Refusal): boolean =>
  next.isEmpty === true || (next.line ?? 0) > line || (next.line === line && next.name !== name);

/** The candidate once it builds, if one repair after another takes the compiler further through it. */
async function repaired(given: Candidate, trial: Trial, mayGuess: boolean): Promise<Candidate | undefined> {
  let candidate = given;
  let refusal = await trial(candidate, false);
  for (let round = 0; refusal && round < MOST_REPAIRS; round++) {
    const before = { candidate, refusal };
    for await (const { source, added } of repairsFor(candidate.source, refusal, mayGuess)) {
      const next = { ...candidate, source, added: [...candidate.added, added] };
      const outcome = await trial(next, false);
      if (outcome && !isFurther(outcome, before.refusal)) continue;
      [candidate, refusal] = [next, outcome];
      break;
    }
    if (candidate === before.candidate) break;
  }
  return refusal ? undefined : candidate;
}

async function withHeaders(candidate: Candidate): Promise<Candidate> {
  const { source, added } = completed(standingAlone(candidate));
  const macros = candidate.excerpts.length > 0 && !source.ir ? await withCalledMacros(source) : { source, added: [] };
  return { ...candidate, source: macros.source, added: [...added, ...macros.added] };
}

/** The first of them that builds under other flags. With `mayGuess`, it also gets declarations. */
async function underAnyFlags(
  tried: readonly Candidate[],
  trial: Trial,
  mayGuess: boolean,
): Promise<Candidate | undefined> {
  let last: { excerpts: Candidate['excerpts']; line: number } | undefined;
  for (const full of await Promise.all(tried.slice(0, MOST_UNDER_OTHER_FLAGS).map(withHeaders))) {
    const first = await trial(full, false);
    const line = first?.line ?? 0;
    // The other language is worth these builds only if the compiler gets further in it.
    if (!mayGuess && last?.excerpts === full.excerpts && line <= last.line) continue;
    last = { excerpts: full.excerpts, line };
    const others = underOtherFlags(full.source).map(({ source, added }) => ({
      ...full,
      source,
      added: [...full.added, ...added],
    }));
    for (const other of mayGuess ? [full] : others) {
      const refusal = await trial(other, false);
      const isWorthRepair = other === full || !refusal || (first !== undefined && isFurther(refusal, first));
      const found = isWorthRepair ? await repaired(other, trial, mayGuess) : undefined;
      if (found) return found;
    }
  }
  return undefined;
}

/** The first candidate that builds, as it stands or completed. With `mayGuess`, the last resort is to make declarations up. */
export async function programThatBuilds(
  file: string,
  text: string,
  reading: Reading,
  trial: Trial,
  mayGuess: boolean,
): Promise<Candidate | undefined> {
  const isFile = isSourceName(file) && !marksCode(text);
  const tried: Candidate[] = [];
  for await (const candidate of candidatesIn(file, text, reading)) {
    if (candidate instanceof UserError) continue;
    tried.push(candidate);
    const full = await withHeaders(candidate);
    const differs = full.added.length > 0 || full.source.text.trim() !== candidate.source.text.trim();
    if (isFile && (!differs || candidate.source.preprocessed)) return candidate;
    if (!(await trial(candidate, true))) return candidate;
    for (const one of differs ? [full, candidate] : [candidate]) if (!(await trial(one, false))) return one;
    const mended = await repaired(full, trial, false);
    if (mended) return mended;
  }
  // Only now, since a wrong candidate that builds under some old standard must not go before the right one.
  return (
    (await underAnyFlags(tried, trial, false)) ?? (mayGuess && !isFile ? underAnyFlags(tried, trial, true) : undefined)
  );
}

/** For a text in which nothing builds: the candidate whose check will say why. Throws `UserError` if that is known. */
export async function likeliestProgram(file: string, text: string, reading: Reading): Promise<Candidate> {
  const all: (Candidate | UserError)[] = [];
  for await (const candidate of candidatesIn(file, text, reading)) all.push(candidate);
  const likeliest = all.find((one) => one instanceof UserError || one.excerpts.length > 0) ?? all[0];
  if (likeliest instanceof UserError) throw likeliest;
  if (isSourceName(file)) return likeliest;
  if (likeliest.excerpts.length === 0 && marksCode(text))
    throw new UserError(`${file}: none of its blocks defines a function; if the program is attached, check that file`);
  if (OF_ALIVE2.test(text))
    throw new UserError(
      `${file}: this is what Alive2 prints, which is not LLVM IR; paste the module that it was given`,
    );
  // Its first error should be one that a header does not mend.
  return likeliest.excerpts.length > 0 ? withHeaders(likeliest) : likeliest;
}
