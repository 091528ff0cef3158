import { needsAttention, type Summary } from '../campaign/ledger.js';
import { escapeHtml } from './html/escape.js';

/** One test case for each configuration, and one for each bug met. A marked bug is skipped, and any other fails. */
export function junitReport({ configurations, met, seconds }: Summary): string {
  const testCase = (group: string, name: string, body: string): string =>
    `    <testcase classname="cmm-fuzz.${group}" name="${escapeHtml(name)}">${body}</testcase>`;
  const cases = [
    ...[...configurations].map(([name, totals]) => {
      const counts = `${totals.valid} valid, ${totals.miscompile} miscompile, ${totals.inconclusive} inconclusive`;
      return testCase('checks', name, `<system-out>${counts}</system-out>`);
    }),
    ...met.map((one) => {
      const { id, kind, cause, family, target, status } = one.bug;
      const failure = `<failure type="${escapeHtml(kind)}" message="${one.findings} findings">${escapeHtml(one.message)}</failure>`;
      return testCase(
        'bugs',
        `bug ${id}: ${kind}, ${family} ${target}, ${cause}`,
        needsAttention(one) ? failure : `<skipped message="marked ${status}"/>`,
      );
    }),
  ];
  const failures = met.filter(needsAttention).length;
  const counts = `tests="${cases.length}" failures="${failures}" errors="0" skipped="${met.length - failures}" time="${seconds.toFixed(1)}"`;
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites ${counts}>`,
    `  <testsuite name="cmm-fuzz" ${counts}>`,
    ...cases,
    '  </testsuite>',
    '</testsuites>',
    '',
  ].join('\n');
}
