import type { CheckResult, Verdict } from '../judge/result.js';
import { EXIT } from './options.js';
import { oneLine, paint } from './output.js';
import { diagnostic, explanation, noteLines } from './report/diagnostic.js';
import { leftOutLines } from './report/summary.js';

export const EXIT_FOR: Record<Verdict, number> = {
  valid: EXIT.clean,
  miscompile: EXIT.found,
  inconclusive: EXIT.undecided,
};

export function resultJson(result: CheckResult): object {
  const { verdict, reason, findings, notes, contexts, events, waivers, discarded, verified, explanations } = result;
  return {
    verdict,
    reason,
    undecided: result.undecided,
    findings: findings.map(
      ({ kind, location, message, permitted, referenceCc, inherited, flaw, curedFirst, evidence }) => ({
        kind,
        location,
        message,
        permitted,
        referenceCc,
        inherited,
        title: flaw?.title,
        cause: flaw?.cause,
        cure: flaw?.cure,
        upstream: flaw?.upstream,
        curedFirst,
        entry: evidence?.entry,
        story: evidence?.story,
        context: evidence?.context,
      }),
    ),
    functions: result.functions,
    notes,
    contexts,
    events,
    waivers,
    discarded,
    verified,
    derivations: explanations?.length
      ? explanations.map(({ entry, comparison: { reference, subject, steps } }) => ({
          entry,
          reference,
          subject,
          steps,
        }))
      : undefined,
  };
}

/** Each function of a file has its reason on a line of its own. */
function undecidedText({ reason = '', functions = [] }: CheckResult): string {
  const undecided = functions.filter(({ verdict }) => verdict === 'inconclusive').length;
  return functions.length > 1
    ? `${undecided} of its ${functions.length} functions ${undecided === 1 ? 'is' : 'are'} undecided`
    : reason;
}

export function resultText(result: CheckResult, where: string): string {
  const { verdict, findings, notes, contexts, events, explanations = [] } = result;
  const head =
    verdict === 'miscompile'
      ? findings.map((finding) => `${diagnostic(finding, where, paint)}\n`)
      : [
          verdict === 'valid'
            ? `valid: ${where} ${paint.dim(`(${contexts} contexts, ${events} events)`)}`
            : `inconclusive: ${where}: ${undecidedText(result)}`,
        ];
  const derivations = explanations.map(
    ({ entry, comparison }) => `\n  ${entry}, with no other thread:\n${explanation(comparison, paint)}\n`,
  );
  const functions = (result.functions ?? []).map(
    (one) => `  ${oneLine(one.name)}: ${one.verdict}${one.reason === undefined ? '' : `: ${one.reason}`}`,
  );
  return [
    ...head,
    ...functions,
    ...noteLines(notes, paint),
    ...leftOutLines(result).map(paint.dim),
    ...derivations,
  ].join('\n');
}
