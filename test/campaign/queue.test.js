import { existsSync } from 'node:fs';
import { createServer } from 'node:net';
import { Queue } from 'bullmq';
import { execa } from 'execa';
import { afterAll, expect, test } from 'vitest';
import { queueName } from '../../src/campaign/queue/protocol.js';
import { RedisAddress } from '../../src/campaign/queue/redis.js';
import { needing, until, workspace } from '../support/tools.js';

const { cli, json, path, root } = workspace();
const FLAGS = ['--cc', 'gcc', '--opt', '-O2 -fallow-store-data-races'];
const RANGE = [...FLAGS, '--first-seed', '1', '--seeds', '18', '--no-reduce'];
const started = [];
afterAll(() => started.forEach((child) => child.kill('SIGKILL')));

async function freePort() {
  const server = createServer();
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** `said` counts how often the process has printed a text. */
function watch(child) {
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));
  started.push(child);
  return { child, said: (text) => output.split(text).length - 1 };
}

async function startRedis(port, ...settings) {
  const redis = watch(
    execa('redis-server', ['--bind', '127.0.0.1', '--port', String(port), '--save', '', '--dir', root, ...settings], {
      reject: false,
    }),
  );
  await until(() => redis.said('Ready to accept'));
  return redis;
}

const startWorker = (url) => watch(cli(['worker', '--queue', url, '--jobs', '1', ...FLAGS]));
const bugs = async (db) => (await json(['list', '--db', db])).data.map(({ kind, count }) => `${kind} ${count}`).sort();

needing('redis-server')('a fleet that loses a worker and then Redis finds what a local run finds', async () => {
  const port = await freePort();
  const url = `redis://127.0.0.1:${port}`;
  const redis = await startRedis(port);
  const doomed = startWorker(url);
  const run = json([...RANGE, '--queue', url, '--jobs', '6', '--db', 'fleet.db']);
  await until(() => doomed.said('checking') === 2);
  doomed.child.kill('SIGKILL');
  const second = startWorker(url);
  await until(() => second.said('checking') > 0);
  redis.child.kill('SIGKILL');
  await redis.child;
  await startRedis(port);

  const fleet = (await run).data;
  const local = (await json([...RANGE, '--db', 'local.db'])).data;
  expect(local.miscompile).toBeGreaterThan(0);
  expect({ ...fleet, bugs: [] }).toEqual({ ...local, bugs: [] });
  expect(await bugs('fleet.db')).toEqual(await bugs('local.db'));
});

needing('redis-server')('a worker runs nothing that its own command line does not allow', async () => {
  const port = await freePort();
  const url = `redis://127.0.0.1:${port}`;
  await startRedis(port);
  const worker = startWorker(url);
  const queue = new Queue(queueName('gcc'), { connection: new RedisAddress(url).connection });
  const job = { seeds: [1], language: 'c', rules: 'c11', contexts: 1, generator: 1, triage: false };
  await queue.add('check', { ...job, cc: 'touch marker', opts: [FLAGS[3]] });
  await queue.add('check', { ...job, cc: 'gcc', opts: ['-wrapper touch,marker'] });
  await until(() => worker.said('leaving to other workers') === 2);
  await queue.close();
  worker.child.kill('SIGTERM');
  expect([(await worker.child).exitCode, worker.said('checking'), existsSync(path('marker'))]).toEqual([0, 0, false]);
});

test('a Redis that is not there is a clear error', async () => {
  const run = await cli([...RANGE, '--queue', `redis://127.0.0.1:${await freePort()}`, '--db', 'nobody.db']);
  expect([run.exitCode, run.stderr]).toEqual([
    2,
    expect.stringMatching(/^cmm-fuzz: cannot reach Redis at 127.0.0.1:\d+: .*ECONNREFUSED/),
  ]);
});

needing('redis-server')("Redis's refusals reach the user, without the password", async () => {
  const port = await freePort();
  await startRedis(port, '--requirepass', 'se%cret', '--maxmemory', '1');
  const attempt = (command, password) =>
    cli([command, ...FLAGS, '--queue', `redis://:${password}@127.0.0.1:${port}`], { all: true });
  const runs = await Promise.all([
    attempt('run', 'secret'),
    attempt('worker', 'secret'),
    attempt('run', 'se%zcret'),
    attempt('run', 'se%25cret'),
  ]);
  const expected = [/WRONGPASS/, /WRONGPASS/, /`%25`/, /OOM command not allowed/];
  expect(runs).toMatchObject(expected.map((text) => ({ exitCode: 2, all: expect.stringMatching(text) })));
  for (const { all } of runs) expect(all).not.toContain('cret');
});
