// Does whatever is missing before `npm start` or `npm test`. It has no dependencies and writes nothing to stdout.
import { spawn, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));

const CLEAN_INSTALL = [
  'ci',
  '--global=false',
  '--prefix',
  root,
  '--include=dev',
  '--no-audit',
  '--no-fund',
  '--loglevel=error',
];
/** Debian packages, each with a file that shows it is there. */
const TEST_PACKAGES = JSON.parse(readFileSync(join(root, 'scripts/test-packages.json'), 'utf8'));

const PROGRESS_SECONDS = 5;

/**
 * @param {string} command
 * @param {string[]} args
 * @param {{ env?: Record<string, string>, progress?: () => string, optional?: boolean }} options
 */
async function run(command, args, { env, progress, optional } = {}) {
  const began = Date.now();
  const report = () => console.error(`cmm-fuzz: ${progress?.()} (${Math.round((Date.now() - began) / 1000)} s)`);
  const timer = progress && setInterval(report, 1000 * PROGRESS_SECONDS);
  const child = spawn(command, args, {
    cwd: root,
    env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive', ...env },
    stdio: ['ignore', 2, 2],
  });
  const [status] = await once(child, 'exit').catch(() => []);
  clearInterval(timer);
  if (status === 0 || optional) return;
  console.error(`cmm-fuzz: set-up failed at: ${command} ${args.join(' ')}`);
  process.exit(2);
}

/**
 * Runs `action` unless `stamp` says that it has run for these very files.
 * @param {string} stamp
 * @param {string[]} files
 * @param {() => Promise<void>} action
 */
async function unlessCurrent(stamp, files, action) {
  const hash = createHash('sha256').update(process.versions.modules);
  for (const file of files) hash.update(file).update(readFileSync(join(root, file)));
  const path = join(root, stamp);
  const digest = hash.digest('hex');
  if (existsSync(path) && readFileSync(path, 'utf8') === digest) return;
  await action();
  writeFileSync(path, digest);
}

/** @param {string[]} packages */
async function installPackages(packages) {
  if (packages.length === 0) return;
  if (process.getuid?.() === 0 && existsSync('/usr/bin/apt-get')) {
    await run('apt-get', ['update', '-qq']);
    await run('apt-get', ['install', '-y', '-qq', '--no-install-recommends', ...packages]);
  } else console.error(`cmm-fuzz: some steps need more packages: sudo apt-get install ${packages.join(' ')}`);
}

/** How far the build of better-sqlite3 has come, by the files that it has left. */
function installStage() {
  const build = join(root, 'node_modules/better-sqlite3/build');
  if (!existsSync(build)) return 'fetching packages';
  const objects = ['sqlite3/gen/sqlite3/sqlite3.o', 'better_sqlite3/src/better_sqlite3.o'];
  const done = objects.filter((object) => existsSync(join(build, 'Release/obj.target', object))).length;
  return `compiling SQLite, ${done} of ${objects.length} parts done`;
}

async function installModules() {
  // Where better-sqlite3 cannot fetch a binary, it is compiled.
  await installPackages(['g++', 'make', 'python3'].filter((tool) => spawnSync(tool, ['--version']).error));
  const { JOBS = String(availableParallelism()), CFLAGS = '' } = process.env;
  console.error(`cmm-fuzz: installing dependencies, with ${JOBS} jobs if SQLite must be compiled`);
  // SQLite is one file, which no second core can help with. At its own -O3 it takes four times as long.
  await run('npm', CLEAN_INSTALL, { env: { JOBS, CFLAGS: `-O1 ${CFLAGS}` }, progress: installStage });
}

async function build() {
  console.error('cmm-fuzz: building');
  rmSync(join(root, 'dist'), { recursive: true, force: true });
  await run(process.execPath, [join(root, 'node_modules/typescript/bin/tsc')]);
  await run(process.execPath, [join(root, 'scripts/bundle.js')]);
  chmodSync(join(root, 'dist/cli/main.js'), 0o755);
}

/** `npm pack`, and an install that links to this folder, ask for a build without installing what it needs. */
async function installForBuild() {
  const has = (/** @type {string} */ path) => existsSync(join(root, 'node_modules', path));
  const command = process.env.npm_command;
  if (command === 'ci') return; // it has just installed them
  // A tarball holds no modules, so packing need not compile SQLite.
  if (command === 'pack' && !has('typescript')) await run('npm', [...CLEAN_INSTALL, '--ignore-scripts']);
  if (command !== 'pack' && !(has('typescript') && has('better-sqlite3/build/Release/better_sqlite3.node')))
    await installModules();
}

if (process.argv.includes('--build')) await installForBuild();
else await unlessCurrent('node_modules/.cmm-fuzz-stamp', ['package-lock.json'], installModules);
const sources = readdirSync(join(root, 'src'), { recursive: true, encoding: 'utf8' }).filter((name) =>
  name.endsWith('.ts'),
);
await unlessCurrent(
  'dist/.stamp',
  ['tsconfig.json', 'package-lock.json', 'scripts/bundle.js', ...sources.sort().map((name) => join('src', name))],
  build,
);
if (process.argv.includes('--test')) {
  await installPackages(Object.keys(TEST_PACKAGES).filter((name) => !existsSync(TEST_PACKAGES[name])));
  // Without them, the tests that need them are skipped, and in CI they fail.
  for (const names of [[], ['actionlint']])
    await run(process.execPath, [join(root, 'dist/cli/main.js'), 'install-compilers', ...names], { optional: true });
}
