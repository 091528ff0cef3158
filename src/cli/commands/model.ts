import type { Command } from 'commander';
import { modelFor } from '../../model/models/index.js';
import { DEFAULT_SECONDS, runLitmus, type ModelResult } from '../../model/run.js';
import { expandPaths, isFolder } from '../../reading/sources.js';
import { UserError } from '../../support/errors.js';
import { readTextFile } from '../../support/text-file.js';
import { duration } from '../duration.js';
import { describe, EXIT } from '../options.js';
import { print, printJson, say } from '../output.js';
import { dieOnSignals } from '../signals.js';

const MAX_LITMUS_BYTES = 2 ** 20;
const LITMUS_FILES = { matches: (name: string): boolean => name.endsWith('.litmus'), called: '.litmus' };

interface ModelFlags {
  model?: string;
  timeout?: number;
  dot?: boolean;
  json?: boolean;
}

function runFile(file: string, { model, timeout, dot }: ModelFlags): ModelResult {
  const source = readTextFile(file, MAX_LITMUS_BYTES);
  try {
    return runLitmus(source, { model, seconds: timeout, dot });
  } catch (error) {
    throw error instanceof UserError ? new UserError(`${file}: ${error.message}`) : error;
  }
}

/** Among several files, a bad one costs only its own result. */
function model(paths: string[], flags: ModelFlags): void {
  dieOnSignals();
  modelFor('c', flags.model);
  const several = paths.length > 1 || isFolder(paths[0]);
  const results: object[] = [];
  let status: number = EXIT.clean;
  for (const file of expandPaths(paths, LITMUS_FILES))
    try {
      const { text, ...result } = runFile(file, flags);
      if (result.observation === 'undecided') status ||= EXIT.undecided;
      if (flags.json) results.push({ file, ...result });
      else if (result.reason) (flags.dot ? say : print)(`${file}: undecided: ${result.reason}\n`);
      else if (!flags.dot) print(`${text}\n`);
      else if (result.dot) print(result.dot);
      else say(`${file}: there is no execution to draw`);
    } catch (error) {
      if (!several || !(error instanceof UserError)) throw error;
      say(`cmm-fuzz: ${error.message}`);
      const undecided = { observation: 'undecided', reason: error.message, states: 0, racy: false };
      results.push({ file, model: flags.model ?? 'none', ...undecided });
      status = EXIT.usage;
    }
  if (flags.json) printJson(several ? results : results[0]);
  process.exitCode = status;
}

export function addModel(program: Command): void {
  describe(
    program.command('model'),
    'enumerate the executions of litmus tests under a memory model',
    ['json'],
    [
      'model corpus/litmus/message-passing.litmus --model c11+arf',
      'model tests/ --json',
      'model sb.litmus --dot | dot -Tsvg',
    ],
  )
    .argument('<files...>', 'litmus tests in the format of herd7, or folders of them')
    .option(
      '--model <name>',
      'sc, rc11, c11[+naive|+arf|+arfna][+scnew][+rsnew][+stnew], x86, aarch64, armv7, power or riscv ' +
        "(default: the test's architecture, and rc11 for C)",
    )
    .option('--timeout <time>', `time limit for one test (default: ${DEFAULT_SECONDS}s)`, duration)
    .option('--dot', 'draw an execution for Graphviz: one that meets the condition, if there is one')
    .action(model);
}
