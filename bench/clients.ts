import { execa } from 'execa';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { configure, findCompiler } from '../src/compiler/compiler.js';
import { checkProgram } from '../src/judge/check.js';
import { readSource } from '../src/reading/sources.js';
import { packagePath } from '../src/support/package-root.js';
import { median } from './measure.js';

// Checks each client of bench/clients. The seconds are this process's own, and so leave out the compiler's.
const { values } = parseArgs({
  options: {
    cc: { type: 'string', default: 'gcc-16' },
    only: { type: 'string', default: '' },
    fault: { type: 'boolean', default: false },
  },
});
const folder = packagePath('bench/clients');
const configuration = await configure(await findCompiler(values.cc), '-O2');
const { stdout: system } = await execa('gcc', ['-print-multiarch']);
const rows: { verdict: string; seconds: number }[] = [];

for (const file of readdirSync(folder).filter((name) => !name.endsWith('.h'))) {
  const text = readFileSync(join(folder, file), 'utf8');
  const source = readSource(join(folder, file));
  const prebuilt = /^\/\/ with: (.*)/
    .exec(text)?.[1]
    .split(' ')
    .map((name) => `/usr/lib/${system}/${name}`);
  // A compiler from conda-forge does not look in the system's folders.
  const headers = ['/usr/include', `/usr/include/${system}`].flatMap((path) => ['-idirafter', path]);
  for (const [, client] of text.matchAll(/^#(?:el)?if CLIENT_(\w+)/gm)) {
    const name = `${file}:${client}`;
    if (!new RegExp(values.only).test(name)) continue;
    const flags = [...headers, `-DCLIENT_${client}`, source.language === 'c' ? '-std=gnu17' : '-std=c++20'];
    const before = process.cpuUsage();
    const result = await checkProgram(
      { ...source, prebuilt, flags: [...flags, ...(values.fault ? ['-DFAULT'] : [])] },
      configuration,
    );
    const { user, system: kernel } = process.cpuUsage(before);
    const { verdict, reason, findings, contexts, events, notes } = result;
    const seconds = (user + kernel) / 1e6;
    const remarks = [
      reason,
      ...findings.map((one) => `${one.kind} of ${one.location}: ${one.message}`),
      ...notes.flatMap(({ kind, message }) => (kind === 'data-race' || kind === 'program-fails' ? message : [])),
    ];
    console.log(
      [name, verdict, `${contexts} contexts`, `${events} events`, `${seconds.toFixed(1)} s`, ...remarks]
        .filter(Boolean)
        .join('\t'),
    );
    rows.push({ verdict, seconds });
  }
}
const count = (verdict: string): string => `${rows.filter((row) => row.verdict === verdict).length} ${verdict}`;
const times = rows.map(({ seconds }) => seconds);
console.log(
  `${['valid', 'miscompile', 'inconclusive'].map(count).join(', ')}; median ${median(times).toFixed(1)} s, most ${Math.max(...times).toFixed(1)} s`,
);
