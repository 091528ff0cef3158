import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { quote, split } from 'shlex';
import type { FindingKind } from '../matcher/result.js';
import { packagePath } from '../support/package-root.js';
import type { TargetName } from '../targets/target.js';

export const OWNERS = ['gcc', 'clang', 'libgcc', 'libatomic'] as const;
export const STAGES = ['optimiser', 'back end'] as const;
export type Stage = (typeof STAGES)[number];

/** A row of the table of known flaws. docs/triage.md describes its fields. */
export interface KnownFlaw {
  id: string;
  title: string;
  family: (typeof OWNERS)[number];
  versions?: { seen?: number[]; fixedIn?: number };
  url?: string;
  cause?: string;
  /** Without one, a finding joins the flaw by its `cause`. */
  cure?: string;
  case?: string;
  /** Many switches also hide other flaws. These say where this one can be. */
  only?: {
    targets?: TargetName[];
    kinds?: FindingKind[];
    operations?: string[];
    signatures?: string[];
    routine?: string;
    stage?: Stage;
    passes?: string[];
  };
  /** That of its table, where the headers of cures are. */
  folder: string;
}

/** In the order in which to try them: the narrowest cures come first. */
export function shippedFlaws(): KnownFlaw[] {
  const rows = JSON.parse(readFileSync(packagePath('flaws/known.json'), 'utf8')) as Omit<KnownFlaw, 'folder'>[];
  return rows.map((row) => ({ ...row, folder: packagePath('flaws') }));
}

export const cureFlags = (cure: string, { folder }: KnownFlaw): string => `${cure} -iquote ${quote(folder)}`;

/** The files that a cure includes from beside its table. A stored cure counts only if it is that of one of `flaws`. */
export function cureHeaders(cure: string | null | undefined, flaws: readonly KnownFlaw[]): string[] {
  const flaw = flaws.find((one) => one.cure !== undefined && one.cure === cure);
  const words = split(flaw?.cure ?? '');
  return words
    .filter((_, i) => words[i - 1] === '-include')
    .map((name) => join(flaw?.folder ?? '', name))
    .filter((path) => existsSync(path));
}

/** A cure as it can be typed in any folder. */
export function usableCure(cure: string, flaws: readonly KnownFlaw[]): string {
  const header = cureHeaders(cure, flaws).at(0);
  return header ? `${cure} -iquote ${quote(dirname(header))}` : cure;
}
