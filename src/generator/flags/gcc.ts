import { optimizerList, type Compiler } from '../../compiler/compiler.js';
import { isTrustedFlag } from '../../compiler/trusted-flags.js';
import { runTool } from '../../support/tools.js';
import { answerTo, LEVELS, type Offer } from './offer.js';

const NOT_DRAWN = new RegExp(
  [
    // These change what a program means.
    'allow-store-data-races|math|signed-zeros|signaling-nans|^cx-|^fp-|float-store|single-precision|finite-loops|trapv',
    'exceptions|nothrow|rtti|threadsafe|strict-(enums|overflow|volatile)|dangerous|unconstrained',
    // These change the ABI.
    '^short-|pack-struct|struct-return|unwind-tables',
    // These need a runtime, a profile or a library that gcc may lack, or write something other than code.
    '^stack-|^hardcfr|control-flow-redundancy|probabilities|^vpt|graphite|loop-nest|parallelize|var-tracking|delayed-branch',
  ].join('|'),
);
/** They are for the sanitizers, the analyser, profiles, diagnostics and gcc's own memory, or a program can read them. */
const NOT_TUNING =
  /^(analyzer|[a-z]*san|memtag|hardcfr|ggc|hash|lto|lazy|file|cxx|openacc|parloops|graphite|tm|ssp|stack-clash|gimple|profile|hot|auto)-|interference|vartrack|nondebug/;

async function passesAt(compiler: Compiler, level: string): Promise<Offer['levels'][string]> {
  const list = await optimizerList(compiler, [...compiler.argv, level]);
  const passes = [...list.matchAll(/^\s+-f(?!no-)([\w-]+)\s+\[(en|dis)abled\]$/gm)].filter(
    ([, name]) => !NOT_DRAWN.test(name) && isTrustedFlag(`-f${name}`),
  );
  return {
    adding: passes.flatMap(([, name, state]) => (state === 'dis' ? `-f${name}` : [])),
    removing: passes.flatMap(([, name, state]) => (state === 'en' ? `-fno-${name}` : [])),
  };
}

/** Nothing, little, and some multiples of the default. A parameter's greatest value can take hours. */
async function parametersOf(compiler: Compiler): Promise<string[][]> {
  const list = await optimizerList(compiler, [...compiler.argv, '-O2'], 'params');
  return [...list.matchAll(/^\s+--param=([\w-]+)=(?:<(-?\d+),(\d+)>)?\s+(\d+)$/gm)].flatMap(([, name, ...numbers]) => {
    const [least = 0, most = 2 ** 31 - 1, usual = 0] = numbers.map((number) => (number ? Number(number) : undefined));
    const values = [...new Set([0, 1, 2, usual >> 1, 2 * usual, 8 * usual])].filter(
      (value) => value !== usual && value >= least && value <= most,
    );
    return values.length > 0 && !NOT_TUNING.test(name) ? [values.map((value) => `--param=${name}=${value}`)] : [];
  });
}

export async function gccOffer(compiler: Compiler): Promise<Offer> {
  const levels: Offer['levels'] = {};
  for (const level of Object.keys(LEVELS)) {
    const { ok } = await runTool([...compiler.argv, level, '-E', '-x', 'c', '/dev/null'], { limits: compiler.limits });
    if (ok) levels[level] = await passesAt(compiler, level);
  }
  const [, tunings = ''] =
    /valid arguments.* are: ([^;\n]*)/.exec(await answerTo(compiler, ['-mtune=none-such', '-c'])) ?? [];
  return {
    levels,
    parameters: await parametersOf(compiler),
    tunings: tunings.split(' ').flatMap((name) => (name && name !== 'native' ? `-mtune=${name}` : [])),
    linkTime: ['-flto'],
  };
}
