import type { Comparison } from '../../judge/result.js';
import type { DerivationRule } from '../../matcher/result.js';

/** One line of two traces side by side. Both columns stay in their own order. */
export interface Row {
  reference?: number;
  subject?: number;
  /** Of the reference event, or else of the subject event. */
  rule?: DerivationRule;
  fault: boolean;
}

export function rowsOf({ reference, subject, steps, fault }: Comparison): Row[] {
  const ofReference = new Map<number, (typeof steps)[number]>();
  const ofSubject = new Map<number, DerivationRule>();
  for (const step of steps) {
    for (const index of step.reference) ofReference.set(index, step);
    for (const index of step.subject) ofSubject.set(index, step.rule);
  }
  const rows: Row[] = [];
  let next = 0;
  const subjectUpTo = (end: number): void => {
    for (; next < end; next++) rows.push({ subject: next, rule: ofSubject.get(next), fault: next === fault?.subject });
  };
  // A subject event that has sunk would drag all those before it along, so it is paired only if none of them waits.
  const earliestAfter = new Array<number>(reference.length + 1).fill(Infinity);
  for (let i = reference.length - 1; i >= 0; i--)
    earliestAfter[i] = Math.min(earliestAfter[i + 1], ofReference.get(i)?.subject[0] ?? Infinity);
  reference.forEach((_, index) => {
    const step = ofReference.get(index);
    const atFault = index === fault?.reference;
    const made = step?.subject[0] ?? (atFault && !ofSubject.has(fault.subject ?? -1) ? fault.subject : undefined);
    const waiting = made !== undefined && earliestAfter[index + 1] >= next && earliestAfter[index + 1] < made;
    if (made === undefined || made < next || waiting)
      return void rows.push({ reference: index, rule: step?.rule, fault: atFault });
    subjectUpTo(made);
    rows.push({ reference: index, subject: next++, rule: step?.rule, fault: atFault || made === fault?.subject });
  });
  subjectUpTo(subject.length);
  return rows;
}
