import { readFileSync } from 'node:fs';
import { checkProgram } from '../judge/check.js';
import { againstBaseline } from '../triage/baseline.js';
import { observing } from '../triage/witness/find.js';
import { interesting, type Goal } from './interesting.js';

// The program that C-Vise and llvm-reduce run on each candidate: `outside-test.js GOAL.json CANDIDATE`. Status 0 keeps the candidate.
const goal = JSON.parse(readFileSync(process.argv[2], 'utf8')) as Goal;
process.on('SIGTERM', () => process.exit(1));
const { configuration, options } = goal;
const found = await interesting(goal, readFileSync(process.argv[3], 'utf8'), async (source) => {
  const observer = observing({ observe: goal.observable }, source.language);
  const result = await checkProgram(source, configuration, { ...options, ...observer });
  return againstBaseline(result, source, configuration, options);
});
process.exitCode = found ? 0 : 1;
