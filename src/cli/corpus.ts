import { readdirSync } from 'node:fs';
import type { TestCase } from '../campaign/job.js';
import type { Language } from '../compiler/source.js';
import { readSource } from '../reading/sources.js';
import { packagePath } from '../support/package-root.js';
import { headersOf } from './header.js';

const EXTENSIONS: Record<Language, string> = { c: '.c', 'c++': '.cpp' };

/** The project's own cases in one language. Those that some compiler gets wrong come first, the shortest of them first. */
export function corpusCases(language: Language): TestCase[] {
  const cases = readdirSync(packagePath('corpus'))
    .filter((name) => name.endsWith(EXTENSIONS[language]))
    .map((name) => {
      const source = { ...readSource(packagePath(`corpus/${name}`)), name: `corpus/${name}` };
      const headers = headersOf(source);
      const isSafe = !headers.some(({ expect }) => expect === 'miscompile');
      return { source, options: { entry: headers.at(0)?.entry }, isSafe };
    });
  return cases
    .sort((a, b) => Number(a.isSafe) - Number(b.isSafe) || a.source.text.length - b.source.text.length)
    .map(({ source, options }) => ({ source, options }));
}
