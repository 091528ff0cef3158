import { quote } from 'shlex';
import { reconfigure, type Configuration } from '../compiler/compiler.js';
import { flagsIn } from '../compiler/trusted-flags.js';
import { optWords } from '../compiler/words.js';
import { DEFAULT_OPT } from '../support/defaults.js';
import { UserError } from '../support/errors.js';

/** The configuration with as few flags as `fails` needs, and with `-O2` in place of its level if that will do. */
export async function reduceFlags(
  configuration: Configuration,
  fails: (candidate: Configuration) => Promise<boolean>,
): Promise<Configuration> {
  let best = configuration;
  let flags = flagsIn(optWords(configuration.opt).kept);
  const takes = async (fewer: string[][]): Promise<boolean> => {
    const opt = fewer.flat().map(quote).join(' ');
    if (opt === best.opt) return true;
    try {
      const candidate = await reconfigure(configuration, opt);
      if (!(await fails(candidate))) return false;
      best = candidate;
      flags = fewer;
      return true;
    } catch (error) {
      if (error instanceof UserError) return false;
      throw error;
    }
  };
  const isLevel = ([flag]: string[]): boolean => flag.startsWith('-O');
  if (await takes([[DEFAULT_OPT]])) return best;
  for (const flag of flags.filter((one) => !isLevel(one)).reverse()) await takes(flags.filter((one) => one !== flag));
  await takes(flags.map((flag) => (isLevel(flag) ? [DEFAULT_OPT] : flag)));
  return best;
}
