import { quote } from 'shlex';
import type { Stream } from '../../campaign/store/streams.js';
import { isHarmless } from '../../compiler/trusted-flags.js';
import { commandWords, optWords } from '../../compiler/words.js';
import type { CheckOptions } from '../../judge/result.js';

const words = (list: readonly string[]): string => list.map(quote).join(' ');

/** For a stored command that nobody has allowed, the script takes the compiler and its flags from its caller. */
const FROM_CALLER = ': "${CC:?set CC and OPT to the compiler and its flags; report.md has the stored ones}" "${OPT:=-O2}"';

const defaults = (cc: string, opt: string): string =>
  `[ -n "$CC" ] || CC=${quote(words(commandWords(cc).kept))}\n[ -n "$OPT" ] || OPT=${quote(words(optWords(opt).kept))}`;

const UNCONFINED =
  'cmm-fuzz is not on PATH, so the compiler and any demo run with all your rights. Read the files first if they come from a stranger.';

/** A script that shows the assembly and then the fault. Every word from the database is quoted. */
export function reproduceScript(
  { cc, opt }: Stream,
  options: CheckOptions,
  file: string,
  {
    trusted,
    demo,
    referenceCc,
    flags = [],
    more,
  }: {
    trusted: boolean;
    demo?: string;
    referenceCc?: string;
    /** Those that the test case has brought along. Any compiler needs them. */
    flags?: readonly string[];
    more?: readonly string[];
  },
): string {
  const settings = (['entry', 'rules', 'contexts'] as const).flatMap((name) =>
    options[name] === undefined ? [] : [`--${name}`, String(options[name])],
  );
  if (referenceCc !== undefined) settings.push('--reference-cc', referenceCc);
  const link = ['-w', '-pthread', demo ?? '', '-o', 'demo', '-latomic', ...(demo === 'demo.c' ? [] : ['-lstdc++'])];
  const withoutUs = demo
    ? `compile ${words(link)} || exit 2\n./demo`
    : 'echo "There is no demo; compare reduced.s with report.md." >&2\nexit 2';
  return `#!/bin/sh
# Writes the assembly to reduced.s, then exits with 1 if the fault is there and 0 if it is not.
# CC may name another compiler, OPT other flags, and CMM_FUZZ the cmm-fuzz command.
case \${CC%% *} in [/\\'\\"]*) ;; */*) CC="'$PWD'/$CC" ;; esac
cd "$(dirname "$0")" || exit 2
# Where \`cmm-fuzz install-compilers\` puts its commands.
PATH="$PATH:\${CMM_FUZZ_CACHE:-\${XDG_CACHE_HOME:-$HOME/.cache}/cmm-fuzz}/compilers/bin"
${trusted || isHarmless(cc, opt) ? defaults(cc, opt) : FROM_CALLER}
${flags.length > 0 ? `CC="$CC "${quote(words(flags))}\n` : ''}compile() { eval "$CC $OPT" '"$@"'; }
if command -v "\${CMM_FUZZ:-cmm-fuzz}" >/dev/null; then
  echo "The compiler writes reduced.s with all your rights. The check itself is confined." >&2
  compile -w -S ${quote(file)} -o reduced.s
  exec "\${CMM_FUZZ:-cmm-fuzz}" ${words(['check', file, ...settings, ...(more ?? [])])} --cc "$CC" --opt="$OPT"
fi
echo ${quote(UNCONFINED)} >&2
compile -w -S ${quote(file)} -o reduced.s
${withoutUs}
`;
}
