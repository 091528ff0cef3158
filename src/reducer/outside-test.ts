import { readFileSync } from 'node:fs';
import { checkProgram } from '../judge/check.js';
import { observing } from '../triage/witness/find.js';
import { interesting, type Goal } from './interesting.js';

// The program that C-Vise and llvm-reduce run on each candidate: `outside-test.js GOAL.json CANDIDATE`. Status 0 keeps the candidate.
const goal = JSON.parse(readFileSync(process.argv[2], 'utf8')) as Goal;
process.on('SIGTERM', () => process.exit(1));
const found = await interesting(goal, readFileSync(process.argv[3], 'utf8'), (source) =>
  checkProgram(source, goal.configuration, {
    ...goal.options,
    ...observing({ observe: goal.observable }, source.language),
  }),
);
process.exitCode = found ? 0 : 1;
