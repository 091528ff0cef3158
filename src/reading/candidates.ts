import type { Language, Source } from '../compiler/source.js';
import { Undecided, UserError } from '../support/errors.js';
import type { Limits } from '../support/tools.js';
import { completed, underOtherStandards, withoutLostIncludes } from './completion.js';
import { languageFor } from './intent.js';
import { marksCode, onlyExcerpts, programsIn, type Excerpt } from './prose.js';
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
const MOST_UNDER_OTHER_STANDARDS = 4;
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

/** `rejection` tries a build. With `strict`, it also refuses a call of a function that is not declared. */
export type Rejection = (candidate: Candidate, strict: boolean) => Promise<string | undefined>;

/** The first candidate that builds, as it stands or completed. If none does, it is the likeliest, and its check will say why. */
export async function chooseProgram(
  file: string,
  text: string,
  reading: Reading,
  rejection: Rejection,
): Promise<Candidate> {
  const tried: (Candidate | UserError)[] = [];
  for await (const candidate of candidatesIn(file, text, reading)) {
    tried.push(candidate);
    if (candidate instanceof UserError) continue;
    const full = { ...candidate, ...completed(standingAlone(candidate)) };
    const differs = full.added.length > 0 || full.source.text.trim() !== candidate.source.text.trim();
    if (isSourceName(file) && !marksCode(text) && (!differs || candidate.source.preprocessed)) return candidate;
    if ((await rejection(candidate, true)) === undefined) return candidate;
    for (const one of differs ? [full, candidate] : [candidate])
      if ((await rejection(one, false)) === undefined) return one;
  }
  // Only now, since a wrong candidate that builds under some old standard must not go before the right one.
  for (const candidate of tried.slice(0, MOST_UNDER_OTHER_STANDARDS)) {
    if (candidate instanceof UserError) continue;
    const full = completed(standingAlone(candidate));
    for (const { source, added } of underOtherStandards(full.source)) {
      const other = { ...candidate, source, added: [...full.added, ...added] };
      if ((await rejection(other, false)) === undefined) return other;
    }
  }
  const likeliest = tried.find((one) => one instanceof UserError || one.excerpts.length > 0) ?? tried[0];
  if (likeliest instanceof UserError) throw likeliest;
  if (likeliest.excerpts.length === 0 && !isSourceName(file) && marksCode(text))
    throw new UserError(`${file}: none of its blocks defines a function; if the program is attached, check that file`);
  if (!isSourceName(file) && OF_ALIVE2.test(text))
    throw new UserError(
      `${file}: this is what Alive2 prints, which is not LLVM IR; paste the module that it was given`,
    );
  return likeliest;
}
