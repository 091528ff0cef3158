// `run --from`.
import { resolve } from 'node:path';
import type { CheckOutcome, Job } from '../../campaign/job.js';
import { digestOfFolder } from '../../mutation/folder.js';
import { UserError } from '../../support/errors.js';
import type { RunFlags } from '../campaigns.js';
import type { Account, Course } from '../course.js';
import { oneLine } from '../output.js';

/** Keeps apart the files that fail as they stand. */
class MutantAccount implements Account {
  private readonly failing = new Set<string>();

  add(_: Job, checks: readonly CheckOutcome[]): void {
    for (const file of checks.flatMap(({ failing = [] }) => failing)) this.failing.add(file);
  }

  json(): object {
    return { failingUnmutated: [...this.failing].sort() };
  }

  lines(): string[] {
    const files = [...this.failing].sort().map((file) => `  ${oneLine(file)}`);
    const head =
      'These have a finding without any mutation, so it is sequential or the test is undefined. They are not counted:';
    return files.length > 0 ? [head, ...files] : [];
  }
}

export function mutantCourse(given: string, flags: RunFlags): Pick<Course, 'feed' | 'account'> {
  const others = {
    '--queue': flags.queue,
    '--vary-flags': flags.varyFlags,
    '--focus': flags.focus,
    '--generator': flags.generator,
    '--lang': flags.lang,
  };
  const [clash] = Object.entries(others).find(([, value]) => value !== undefined) ?? [];
  if (clash) throw new UserError(`--from does not go with ${clash}`);
  const folder = resolve(given);
  return { feed: { kind: 'mutants', folder, digest: digestOfFolder(folder) }, account: new MutantAccount() };
}
