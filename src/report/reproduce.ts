import { quote } from 'shlex';
import type { CheckOptions } from '../check/result.js';
import { splitWords } from '../compiler/compiler.js';
import type { Stream } from '../store/streams.js';

/** A script that shows the assembly and then the fault. Every word from the database is quoted. */
export function reproduceScript({ cc, opt }: Stream, options: CheckOptions, file: string, demoFails: boolean): string {
  const words = (list: readonly string[]): string => list.map(quote).join(' ');
  const compiler = words([...splitWords(cc, '--cc'), ...splitWords(opt, '--opt')]);
  const settings = (['entry', 'rules', 'contexts'] as const).flatMap((name) =>
    options[name] === undefined ? [] : [`--${name}`, String(options[name])],
  );
  const check = words(['check', file, '--cc', cc, '--opt', opt, ...settings]);
  const demo = `${compiler} -w -pthread demo.c -o demo -latomic || exit 2\n./demo`;
  return `#!/bin/sh
# Writes the assembly to reduced.s, then exits with 1 if the fault is there and 0 if it is not.
# CMM_FUZZ may name the cmm-fuzz command.
cd "$(dirname "$0")" || exit 2
${compiler} -w -S ${quote(file)} -o reduced.s
if command -v "\${CMM_FUZZ:-cmm-fuzz}" >/dev/null; then
  exec "\${CMM_FUZZ:-cmm-fuzz}" ${check}
fi
${demoFails ? demo : 'echo "cmm-fuzz is not on PATH; compare reduced.s with report.md" >&2\nexit 2'}
`;
}
