import { needsAttention, type Summary } from '../../campaign/summary.js';
import { escapeHtml } from './html/escape.js';
import { brokenText } from './summary.js';

/** XML has no way to write most control characters, and a compiler's messages may hold them. */
const escapeXml = (text: string): string => escapeHtml(text.replace(/[^\P{Cc}\t\n]/gu, ''));

const testCase = (group: string, name: string, body: string): string =>
  `    <testcase classname="cmm-fuzz.${group}" name="${escapeXml(name)}">${body}</testcase>`;

/**
 * One test case for each configuration, and one for each bug met. A configuration that decided too little fails.
 * A marked or expected bug is skipped, and any other fails.
 */
export function junitReport({ configurations, met, broken, seconds }: Summary): string {
  const complaints = new Map(broken.map((one) => [`${one.cc} ${one.opt}`, escapeXml(brokenText(one))]));
  const cases = [
    ...[...new Set([...configurations.keys(), ...complaints.keys()])].map((name) => {
      const { valid = 0, miscompile = 0, inconclusive = 0 } = configurations.get(name) ?? {};
      const counts = `${valid} valid, ${miscompile} miscompile, ${inconclusive} inconclusive`;
      const complaint = complaints.get(name);
      const failure = complaint ? `<failure type="inconclusive" message="${complaint}">${complaint}</failure>` : '';
      return testCase('checks', name, `${failure}<system-out>${counts}</system-out>`);
    }),
    ...met.map((one) => {
      const { id, kind, cause, family, target, status } = one.bug;
      const failure = `<failure type="${escapeXml(kind)}" message="${escapeXml(one.bug.title)}: ${one.findings} findings">${escapeXml(one.message)}</failure>`;
      return testCase(
        'bugs',
        `bug ${id}: ${kind}, ${family} ${target}, ${cause}`,
        needsAttention(one) ? failure : `<skipped message="${one.isExpected ? 'expected' : `marked ${escapeXml(status)}`}"/>`,
      );
    }),
  ];
  const failures = met.filter(needsAttention).length;
  return suite(cases, { failures: failures + broken.length, errors: 0, skipped: met.length - failures }, seconds);
}

/** For a run that has not come to its end. */
export function junitFailure(why: string): string {
  const error = `<error message="${escapeXml(why)}">${escapeXml(why)}</error>`;
  return suite([testCase('run', 'the run ends', error)], { failures: 0, errors: 1, skipped: 0 }, 0);
}

function suite(
  cases: readonly string[],
  { failures, errors, skipped }: Record<'failures' | 'errors' | 'skipped', number>,
  seconds: number,
): string {
  const counts = `tests="${cases.length}" failures="${failures}" errors="${errors}" skipped="${skipped}" time="${seconds.toFixed(1)}"`;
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
