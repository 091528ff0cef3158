import type { Compiler } from '../../compiler/compiler.js';
import { DISABLE_PASS, isHarmlessLlvmOption, LLVM_OPTIONS } from '../../compiler/llvm-options.js';
import { answerTo, LEVELS, type Offer } from './offer.js';

/** Clang does not say which of its flags only optimise, so its answers choose among these. */
const ADDING = [
  '-funroll-loops',
  '-fvectorize',
  '-fslp-vectorize',
  '-fglobal-isel',
  '-fmerge-all-constants',
  '-fwrapv',
];
const REMOVING = [
  ...[
    '-fno-unroll-loops',
    '-fno-vectorize',
    '-fno-slp-vectorize',
    '-fno-strict-aliasing',
    '-fno-builtin',
    '-fno-jump-tables',
  ],
  ...['-fno-optimize-sibling-calls', '-fno-inline-functions', '-fno-omit-frame-pointer'],
];
/** The pipeline lists these too, but they only hold other passes or check them. */
const NOT_PASSES = /^(function|cgscc|loop|loop-mssa|devirt|require|invalidate|verify|annotation.*|coro-.*|.*-warning)$/;

const toLlvm = (option: string): string => `-mllvm ${option}`;

async function passesAt(compiler: Compiler, level: string): Promise<string[]> {
  const pipeline = await answerTo(compiler, [
    level,
    '-mllvm',
    '-print-pipeline-passes',
    '-S',
    '-emit-llvm',
    '-o',
    '/dev/null',
  ]);
  const names = new Set(
    pipeline
      .split('\n')[0]
      .replace(/<[^>]*>/g, '')
      .split(/[(),]+/),
  );
  return [...names].filter((name) => !NOT_PASSES.test(name)).map((name) => `${DISABLE_PASS}=${name}`);
}

export async function clangOffer(compiler: Compiler): Promise<Offer> {
  const own = await answerTo(compiler, ['--autocomplete=-f']);
  const hidden = await answerTo(compiler, ['-mllvm', '--help-list-hidden', '-c']);
  const processors = await answerTo(compiler, ['--print-supported-cpus']);
  const known = new Set(`${own}\n${hidden}`.match(/(?<=^\s*-?)-[\w-]+/gm)?.map((name) => name.replace(/^--/, '-')));
  const offers = (flag: string): boolean => known.has(flag.replace(/=.*/, ''));
  const options = LLVM_OPTIONS.filter(offers);
  const isLimit = (option: string): boolean => /=-?\d+$/.test(option);
  const levels: Offer['levels'] = {};
  for (const level of Object.keys(LEVELS)) {
    const passes = offers(DISABLE_PASS) ? (await passesAt(compiler, level)).filter(isHarmlessLlvmOption) : [];
    levels[level] = {
      adding: [...ADDING.filter(offers), ...options.filter((option) => !isLimit(option)).map(toLlvm)],
      removing: [...REMOVING.filter(offers), ...passes.map(toLlvm)],
    };
  }
  return {
    levels,
    parameters: options.filter(isLimit).map((option) => [toLlvm(option)]),
    tunings: [...processors.matchAll(/^\t([\w.+-]+)$/gm)].map(([, name]) => `-mtune=${name}`),
    linkTime: ['-flto', '-flto=thin'],
  };
}
