import { splitWords } from './compiler.js';

const COMPILER = /^([\w.]+-)*(gcc|g\+\+|clang|clang\+\+|cc|c\+\+)(-[\d.]+)?$/;
const FLAG =
  /^(-O[\dsgz]?|-Ofast|-g\d?|-w|-pthread|-std=[\w+]+|--target=[\w.-]+|--param=[\w-]+=\d+|-[DU]\w+(=\w*)?|-f[\w+-]+(=[a-z\d-]+)?|-m[\w.-]+(=[\w.+,-]+)?)$/;
/** These load code, run other programs, or read and write files. */
const REACHES_OUT =
  /^-(mllvm|mmlir|module|f(no-)?(.*plugin|.*profile|dump|opt-info|use-ld|module|prebuilt|save|crash|compare-debug|time-trace|proc-stat|self-test|stack-usage|callgraph|diagnostics|deps|record|embed|.*list|.*file|.*path|.*dir|thin|offload|openmp|test-cov))/;

/** The first word of a compiler command and its flags that a file from a stranger may not choose, if there is one. */
export function untrustedWord(cc: string | undefined, opt: string | undefined): string | undefined {
  const [program, ...flags] = cc === undefined ? ['cc'] : splitWords(cc, '--cc');
  if (!COMPILER.test(program ?? '')) return program ?? '';
  return [...flags, ...splitWords(opt ?? '', '--opt')].find((flag) => !FLAG.test(flag) || REACHES_OUT.test(flag));
}
