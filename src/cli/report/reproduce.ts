import { quote } from 'shlex';
import type { Stream } from '../../campaign/store/streams.js';
import { isHarmless } from '../../compiler/trusted-flags.js';
import { commandWords, optWords } from '../../compiler/words.js';
import type { CheckOptions } from '../../judge/result.js';

const words = (list: readonly string[]): string => list.map(quote).join(' ');

/** For a stored command that nobody has allowed, the script takes the compiler and its flags from its caller. */
const FROM_CALLER = {
  guard: ': "${CC:?set CC and OPT to the compiler and its flags; report.md has the stored ones}" "${OPT:=-O2}"\n',
  compiler: '$CC $OPT',
  flags: '--cc "$CC" --opt "$OPT"',
};

/** A script that shows the assembly and then the fault. Every word from the database is quoted. */
export function reproduceScript(
  { cc, opt }: Stream,
  options: CheckOptions,
  file: string,
  {
    trusted,
    demo,
    referenceCc,
    more,
  }: { trusted: boolean; demo?: string; referenceCc?: string; more?: readonly string[] },
): string {
  const { guard, compiler, flags } =
    trusted || isHarmless(cc, opt)
      ? {
          guard: '',
          compiler: words([...commandWords(cc).kept, ...optWords(opt).kept]),
          flags: words(['--cc', cc, '--opt', opt]),
        }
      : FROM_CALLER;
  const settings = (['entry', 'rules', 'contexts'] as const).flatMap((name) =>
    options[name] === undefined ? [] : [`--${name}`, String(options[name])],
  );
  if (referenceCc !== undefined) settings.push('--reference-cc', referenceCc);
  const runDemo = `${compiler} -w -pthread ${demo} -o demo -latomic${demo === 'demo.c' ? '' : ' -lstdc++'} || exit 2\n./demo`;
  return `#!/bin/sh
# Writes the assembly to reduced.s, then exits with 1 if the fault is there and 0 if it is not.
# CMM_FUZZ may name the cmm-fuzz command.
cd "$(dirname "$0")" || exit 2
# Where \`cmm-fuzz install-compilers\` puts its commands.
PATH="$PATH:\${CMM_FUZZ_CACHE:-\${XDG_CACHE_HOME:-$HOME/.cache}/cmm-fuzz}/compilers/bin"
${guard}${compiler} -w -S ${quote(file)} -o reduced.s
if command -v "\${CMM_FUZZ:-cmm-fuzz}" >/dev/null; then
  exec "\${CMM_FUZZ:-cmm-fuzz}" ${words(['check', file, ...settings, ...(more ?? [])])} ${flags}
fi
${demo ? runDemo : 'echo "cmm-fuzz is not on PATH; compare reduced.s with report.md" >&2\nexit 2'}
`;
}
