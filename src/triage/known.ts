import { readFileSync } from 'node:fs';
import { quote } from 'shlex';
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
  cure: string;
  case?: string;
  /** Many switches also hide other flaws. These say where this one can be. */
  only?: {
    targets?: TargetName[];
    kinds?: FindingKind[];
    operations?: string[];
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

export const cureFlags = ({ cure, folder }: KnownFlaw): string => `${cure} -iquote ${quote(folder)}`;
