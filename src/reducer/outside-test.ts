import { readFileSync } from 'node:fs';
import { TASKS } from '../workers/tasks.js';
import { interesting, type Goal } from './interesting.js';

// The program that C-Vise and llvm-reduce run on each candidate: `outside-test.js GOAL.json CANDIDATE`. Status 0 keeps the candidate.
const goal = JSON.parse(readFileSync(process.argv[2], 'utf8')) as Goal;
process.on('SIGTERM', () => process.exit(1));
const found = await interesting(goal, readFileSync(process.argv[3], 'utf8'), (source) =>
  TASKS.check(source, goal.configuration, { ...goal.options, observe: goal.observable }),
);
process.exitCode = found ? 0 : 1;
