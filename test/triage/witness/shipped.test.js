// The published flaws, in reports/ and on the page that lists them.
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { bugsPage, countText, publishedFlaws, witnessFileOf } from '../../../bench/published.js';
import { packagePath } from '../../../src/support/package-root.js';
import { tryDemo } from '../../../src/triage/witness/demo/run.js';
import { configuration, needing, source, workspace } from '../../support/tools.js';

const { json } = workspace();
const read = (name) => readFileSync(packagePath(name), 'utf8');
const flaws = publishedFlaws();
/** These come from Debian unstable, which the tests do not fetch. */
const OPTIONAL = /^gcc-trunk|-gcc-16|loongarch/;
/** These tear only while two cores run at once, which a busy machine does not promise. */
const NEED_LUCK = ['llvm-oryon-tuning', 'gcc-under-aligned-generic'];

test('the page and the README say what the table says, and each flaw has its report', () => {
  expect(read('docs/bugs.md')).toBe(bugsPage());
  expect(read('README.md')).toContain(countText(flaws));
  const folders = readdirSync(packagePath('reports'), { withFileTypes: true }).filter((one) => one.isDirectory());
  expect(folders.map(({ name }) => name)).toEqual(expect.arrayContaining(flaws.map(({ id }) => id)));
});

for (const flaw of flaws.filter(
  (one) => witnessFileOf(one) === 'demo.c' && !OPTIONAL.test(one.cc) && !NEED_LUCK.includes(one.id),
))
  needing(flaw.cc, 'qemu-arm')(`the demo of ${flaw.id} fails as the subject, and passes in a sound build`, async () => {
    // This style skips the sanitizer, which has run when the demo was exported.
    const demo = { text: read(`reports/${flaw.id}/demo.c`), style: 'interruption', idea: '' };
    const own = await configuration(flaw.cc, flaw.opt, flaw.referenceCc);
    expect(await tryDemo(demo, source(''), own)).toMatchObject({ kind: 'demo' });
  });

test('each litmus test shows what its source forbids', async () => {
  const pairs = flaws
    .filter((flaw) => witnessFileOf(flaw) === 'witness.litmus')
    .map(({ id }) => [`reports/${id}/witness.litmus`, `reports/${id}/source.litmus`]);
  const { data } = await json(['model', ...pairs.flat().map((name) => packagePath(name))]);
  expect(data.map(({ observation }) => observation)).toEqual(pairs.flatMap(() => ['sometimes', 'never']));
});
