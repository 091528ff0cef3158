// Does whatever is missing before `npm start` or `npm test`. It has no dependencies and writes nothing to stdout.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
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

/**
 * @param {string} command
 * @param {string[]} args
 */
function run(command, args) {
  const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
  if (spawnSync(command, args, { cwd: root, env, stdio: ['ignore', 2, 2] }).status === 0) return;
  console.error(`cmm-fuzz: set-up failed at: ${command} ${args.join(' ')}`);
  process.exit(2);
}

/**
 * Runs `action` unless `stamp` says that it has run for these very files.
 * @param {string} stamp
 * @param {string[]} files
 * @param {() => void} action
 */
function unlessCurrent(stamp, files, action) {
  const hash = createHash('sha256').update(process.versions.modules);
  for (const file of files) hash.update(file).update(readFileSync(join(root, file)));
  const [path, digest] = [join(root, stamp), hash.digest('hex')];
  if (existsSync(path) && readFileSync(path, 'utf8') === digest) return;
  action();
  writeFileSync(path, digest);
}

/** @param {string[]} packages */
function installPackages(packages) {
  if (packages.length === 0) return;
  if (process.getuid?.() === 0 && existsSync('/usr/bin/apt-get')) {
    run('apt-get', ['update', '-qq']);
    run('apt-get', ['install', '-y', '-qq', '--no-install-recommends', ...packages]);
  } else console.error(`cmm-fuzz: some steps need more packages: sudo apt-get install ${packages.join(' ')}`);
}

function installModules() {
  // Where better-sqlite3 cannot fetch a binary, it is compiled.
  const missing = ['g++', 'make', 'python3'].filter((tool) => spawnSync(tool, ['--version']).error);
  installPackages(missing);
  console.error('cmm-fuzz: installing dependencies; compiling SQLite can take several minutes');
  run('npm', CLEAN_INSTALL);
}

function build() {
  rmSync(join(root, 'dist'), { recursive: true, force: true });
  run(process.execPath, [join(root, 'node_modules/typescript/bin/tsc')]);
  run(process.execPath, [join(root, 'scripts/bundle.js')]);
  chmodSync(join(root, 'dist/cli/main.js'), 0o755);
}

/** `npm pack`, and an install that links to this folder, ask for a build without installing what it needs. */
function installForBuild() {
  const has = (/** @type {string} */ path) => existsSync(join(root, 'node_modules', path));
  const command = process.env.npm_command;
  if (command === 'ci') return; // it has just installed them
  // A tarball holds no modules, so packing need not compile SQLite.
  if (command === 'pack' && !has('typescript')) run('npm', [...CLEAN_INSTALL, '--ignore-scripts']);
  if (command !== 'pack' && !(has('typescript') && has('better-sqlite3/build/Release/better_sqlite3.node')))
    installModules();
}

if (process.argv.includes('--build')) installForBuild();
else unlessCurrent('node_modules/.cmm-fuzz-stamp', ['package-lock.json'], installModules);
const sources = readdirSync(join(root, 'src'), { recursive: true, encoding: 'utf8' }).filter((name) =>
  name.endsWith('.ts'),
);
unlessCurrent(
  'dist/.stamp',
  ['tsconfig.json', 'package-lock.json', 'scripts/bundle.js', ...sources.sort().map((name) => join('src', name))],
  build,
);
if (process.argv.includes('--test'))
  installPackages(Object.keys(TEST_PACKAGES).filter((name) => !existsSync(TEST_PACKAGES[name])));
