import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { until, workspace } from '../support/tools.js';

const { cli, file } = workspace();

function ofProcess(pid, name) {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'utf8');
  } catch {
    return '';
  }
}

test('a worker that gets to no handler ends with the command', async () => {
  const command = cli(['check', file('long.c', 'int x; int main(void) { for (;;) x++; }')]);
  const worker = () =>
    ofProcess(command.pid, `task/${command.pid}/children`)
      .split(' ')
      .find((pid) => pid && ofProcess(pid, 'cmdline').includes('tinypool'));
  await until(worker);
  const pid = Number(worker());
  process.kill(pid, 'SIGSTOP');
  command.kill('SIGTERM');
  expect((await command).exitCode).toBe(143);
  await until(() => ofProcess(pid, 'cmdline') === '');
});
