import { incomparable, match } from '../matcher/match.js';
import type { Finding, Note, Rules } from '../matcher/result.js';
import { rejection } from '../matcher/verifier/verify.js';
import { UserError } from '../support/errors.js';
import type { Trace } from '../trace/events.js';
import { parseTrace, TraceSyntaxError } from '../trace/parse.js';
import { compare } from './comparison.js';
import { rejectedText } from './judge.js';
import { notesOf } from './notes.js';
import type { Comparison, Verdict } from './result.js';

export interface TraceVerdict {
  verdict: Verdict;
  reason?: string;
  findings: Finding[];
  notes: Note[];
}

function parsed(text: string, name: string): Trace {
  try {
    return parseTrace(text, name);
  } catch (error) {
    throw error instanceof TraceSyntaxError ? new UserError(error.message) : error;
  }
}

/** Matches two traces in their text form. Throws `UserError` if one is malformed or they are not of one program. */
export function matchTraces(
  texts: readonly [string, string],
  names: readonly [string, string],
  rules?: Rules,
): TraceVerdict & { comparison?: () => Comparison } {
  const reference = parsed(texts[0], names[0]);
  const subject = parsed(texts[1], names[1]);
  const obstacle = incomparable(reference, subject);
  if (obstacle) throw new UserError(`${names.join(' and ')}: ${obstacle}`);
  if ([reference, subject].every(({ events, init }) => events.length + init.length === 0)) {
    return { verdict: 'inconclusive', reason: 'both traces are empty', findings: [], notes: [] };
  }
  const result = match(reference, subject, { rules });
  if (result.verdict === 'inconclusive')
    return { verdict: result.verdict, reason: result.reason, findings: [], notes: [] };
  const complaint = result.verdict === 'valid' && rejection(reference, subject, result.derivation(), { rules });
  if (complaint) return { verdict: 'inconclusive', reason: rejectedText(complaint), findings: [], notes: [] };
  const mismatch = result.verdict === 'miscompile' ? result.mismatch : undefined;
  const findings = mismatch ? [{ kind: mismatch.kind, location: mismatch.location, message: mismatch.message }] : [];
  return {
    verdict: result.verdict,
    findings,
    notes: [...result.notes, ...(result.verdict === 'valid' ? notesOf(result.waived) : [])],
    comparison: () => compare(reference, subject, result.derivation(), mismatch),
  };
}
