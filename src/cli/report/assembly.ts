import { sourceFileName, type Source } from '../../compiler/source.js';
import type { CheckFinding } from '../../judge/result.js';

const MAX_LINES = 400;
const NOISE =
  /^\s*($|[#@;]|\/\/|\.(?!L\w*:)|\.L(FB|FE|VL|VU|BB\d+:|BE|BI|func_|tmp|text|etext|debug|ASF|COLD|HOT|CFI|sec_end))/;

/** The source lines that a finding is about. */
export function faultLines({ evidence }: CheckFinding): number[] {
  const { reference = [], subject = [], fault } = evidence?.comparison ?? {};
  return [reference[fault?.reference ?? -1]?.line, subject[fault?.subject ?? -1]?.line].filter(
    (line) => line !== undefined,
  );
}

/** The instructions and labels of an assembly file, each run under the source line that it comes from. */
export function annotateAssembly(assembly: string, source: Source, finding: CheckFinding): string {
  const text = source.text.split('\n');
  const faults = faultLines(finding);
  const own = new Set<string>();
  const lines: string[] = [];
  let inCode = true;
  let current = 0;
  for (const line of assembly.split('\n')) {
    const file = /^\s*\.file\s+(\d+)\s/.exec(line);
    if (file && line.includes(`${sourceFileName(source)}"`)) own.add(file[1]);
    if (/^\s*\.(text|data|bss|section)\b/.test(line)) inCode = /\.text/.test(line);
    const [, number, at] = /^\s*\.loc\s+(\d+)\s+(\d+)/.exec(line) ?? [];
    if (own.has(number) && Number(at) > 0 && Number(at) !== current) {
      current = Number(at);
      lines.push(`${faults.includes(current) ? '#>>' : '#  '} ${current}: ${text[current - 1]?.trim() ?? ''}`);
    }
    if (inCode && !NOISE.test(line)) lines.push(line.replace(/\s+(# |\/\/ |@ ).*$/, '').replaceAll('\t', '    '));
  }
  // A source line with no instruction under it only gets in the way.
  const kept = lines.filter((line, i) => !line.startsWith('#  ') || !(lines[i + 1] ?? '#').startsWith('#'));
  const start = Math.max(
    0,
    Math.min(kept.findIndex((line) => line.startsWith('#>>')) - MAX_LINES / 2, kept.length - MAX_LINES),
  );
  return [
    ...(start > 0 ? ['# …'] : []),
    ...kept.slice(start, start + MAX_LINES),
    ...(start + MAX_LINES < kept.length ? ['# …'] : []),
  ].join('\n');
}
