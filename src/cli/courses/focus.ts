// `run --focus`.

import { type Focus, type Prospect, focusOn } from '../../campaign/focus.js';
import type { CheckOutcome, Job } from '../../campaign/job.js';
import { countReach } from '../../campaign/store/reach.js';
import type { Account, Course } from '../course.js';
import { say } from '../output.js';

/** Says how often the focus was reached, since steering is no promise. */
class FocusAccount implements Account {
  private reached = 0;
  private checks = 0;

  constructor(
    private readonly name: string,
    private readonly focus: Focus,
  ) {}

  add(_: Job, checks: readonly CheckOutcome[]): void {
    const { kind, names } = this.focus;
    for (const check of checks.filter(({ passes }) => kind !== 'passes' || passes)) {
      const counts = countReach([check])[kind];
      this.checks++;
      this.reached += Number(names.some((name) => counts[name]));
    }
  }

  json(): object {
    const { name, reached, checks } = this;
    return { focus: { name, ...this.focus, reached, checks } };
  }

  lines(): string[] {
    const counted = this.focus.kind === 'passes' ? 'checks whose passes were watched' : 'checks';
    return [`The focus, ${this.name}, was reached in ${this.reached || 'none'} of ${this.checks} ${counted}.`];
  }
}

export async function focusCourse(
  name: string,
  prospect: Prospect | undefined,
): Promise<Pick<Course, 'feed' | 'account'>> {
  const focus = await focusOn(name, prospect);
  say(`cmm-fuzz: for ${name}, the programs favour ${focus.favoured.join(', ')}`);
  return { feed: { kind: 'focus', name, favoured: focus.favoured }, account: new FocusAccount(name, focus) };
}
