import { readFileSync } from 'node:fs';
import { checkProgram } from '../check/check.js';
import { interesting, type Goal } from './interesting.js';

// The program that C-Vise runs on each candidate: `cvise-test.js GOAL.json CANDIDATE`. Status 0 keeps the candidate.
const goal = JSON.parse(readFileSync(process.argv[2], 'utf8')) as Goal;
process.on('SIGTERM', () => process.exit(1));
const found = await interesting(goal, readFileSync(process.argv[3], 'utf8'), (source) =>
  checkProgram(source, goal.configuration, goal.options),
);
process.exitCode = found ? 0 : 1;
