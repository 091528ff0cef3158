// Holds each dialect against herd7, on drawn tests of every instruction that it accepts.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import { afterAll, expect, test } from 'vitest';
import { runLitmus } from '../../src/model/run.js';
import { findProgram } from '../../src/support/tools.js';
import { DIALECTS, testOf } from '../support/instructions.js';

const SEEDS = Number(process.env.HERD_SEEDS ?? 2);
const folder = mkdtempSync(join(tmpdir(), 'cmm-fuzz-herd-'));
afterAll(() => rmSync(folder, { recursive: true }));

/** herd7 extends a 32-bit value as the manuals say only on AArch64. Elsewhere the low halves are compared. */
const lowHalves = (line) => line.replace(/=(-?\d+);/g, (_, value) => `=${BigInt.asIntN(32, BigInt(value))};`);

/** Each as a sorted list of assignments. */
function statesIn(log, name) {
  const lines = log.split('\n').filter((line) => /^(\d+:|\[).*;$/.test(line));
  const states = lines.map((line) => (name === 'AArch64' ? line : lowHalves(line)).toLowerCase().split(' ').sort().join(' '));
  return [...new Set(states)].sort();
}

/** On x86, herd7 lets a locked instruction write before the write that it reads, even under `sc.cat`. So it may find more. */
function agree({ text, ours, theirs }) {
  const isLax = /^X86[^]*P1[^]*(xchg|lock)/i.test(text);
  return isLax ? ours.length > 0 && ours.every((state) => theirs.includes(state)) : ours.join() === theirs.join();
}

test.each(Object.keys(DIALECTS))('%s has the final states that herd7 finds', async (name) => {
  const herd = findProgram('herd7');
  expect(herd, 'run `cmm-fuzz install-compilers herd7`').toBeDefined();
  const texts = DIALECTS[name].forms.flatMap((form) =>
    Array.from({ length: SEEDS }, (_, seed) => testOf(name, form, seed)),
  );
  const files = texts.map((text, i) => {
    writeFileSync(join(folder, `${name}-${i}.litmus`), text.replace('drawn', `drawn${i}`));
    return `${name}-${i}.litmus`;
  });
  const { stdout, stderr } = await execa(herd, files, { cwd: folder, reject: false });
  const logs = new Map(stdout.split(/^(?=Test )/m).map((log) => [Number(/^Test drawn(\d+)/.exec(log)?.[1]), log]));
  expect(stderr).toBe('');
  const compared = texts.map((text, i) => {
    const { text: log = '', reason } = runLitmus(text);
    return { text, reason, ours: statesIn(log, name), theirs: statesIn(logs.get(i), name) };
  });
  expect(compared.every(({ theirs }) => theirs.length > 0)).toBe(true);
  expect(compared.filter((one) => !agree(one)).slice(0, 3)).toEqual([]);
});
