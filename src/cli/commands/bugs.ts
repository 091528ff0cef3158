import { resolve } from 'node:path';
import { Argument, type Command } from 'commander';
import { quote } from 'shlex';
import { getBug, listBugs, markBug, STATUSES } from '../../campaign/store/bugs.js';
import { withDatabase } from '../../campaign/store/database.js';
import { buildOf, exampleOf, findingsOf } from '../../campaign/store/findings.js';
import { mergeInto } from '../../campaign/store/merge.js';
import { isHarmless } from '../../compiler/trusted-flags.js';
import { UserError } from '../../support/errors.js';
import { usableCure } from '../../triage/known.js';
import { databaseOf, describe, knownFlaws, wholeNumber, type Flags } from '../options.js';
import { oneLine, paint, print, printJson, printTable } from '../output.js';
import { diagnostic } from '../report/diagnostic.js';
import { kindText, regressionText, statusText, witnessText } from '../report/summary.js';

export const bugArgument = (name: string): Argument =>
  new Argument(name, 'a number from `cmm-fuzz list`').argParser(wholeNumber(1));

export function addList(program: Command): void {
  describe(
    program.command('list'),
    'list the bugs in the database',
    ['db', 'json'],
    ['list', 'list --json', 'list --as-expected > expected.json'],
  )
    .option('--as-expected', 'print all but the fixed bugs as a file for `run --expected`')
    .action((flags: Flags & { asExpected?: boolean }) =>
      withDatabase(databaseOf(flags), 'read', async (db) => {
        if (flags.asExpected) return printJson((await import('../expected.js')).asExpected(db));
        const bugs = listBugs(db);
        if (flags.json) return printJson(bugs);
        if (bugs.length === 0) return print('no bugs');
        printTable([
          ['id', 'status', 'count', 'witness', 'compilers', 'kind', 'cause', 'title'],
          ...bugs.map((bug) => [
            bug.id,
            statusText(bug),
            bug.count,
            bug.witness,
            [`${bug.cc} ${bug.opt}`, ...bug.compilers.filter((cc) => cc !== bug.cc)].join(', '),
            kindText(bug),
            bug.cause,
            bug.lastGood === null ? bug.title : `regression: ${bug.title}`,
          ]),
        ]);
      }),
    );
}

export function addShow(program: Command): void {
  describe(program.command('show'), 'show a bug with its smallest example', ['flaws', 'db', 'json'], ['show 3'])
    .addArgument(bugArgument('<id>'))
    .action((id: number, flags: Flags) =>
      withDatabase(databaseOf(flags), 'read', async (db) => {
        const flaws = await knownFlaws(flags);
        const bug = getBug(db, id);
        const [best] = findingsOf(db, id);
        const { source, finding } = exampleOf(best);
        const stream = buildOf(best);
        const { seed } = best;
        if (flags.json) {
          const { kind, location, message, evidence } = best.finding;
          const original = {
            source: best.source.text,
            seed: seed < 0 ? null : seed,
            generator: stream.generator,
            version: stream.version,
            cc: stream.cc,
            opt: stream.opt,
          };
          const found = {
            kind,
            location,
            message,
            story: evidence?.story,
            context: evidence?.context,
            reference: evidence?.reference,
            subject: evidence?.subject,
          };
          return printJson({ ...bug, finding: { ...original, ...found, reduced: best.reduced?.text ?? null } });
        }
        print(oneLine(`bug ${id}: ${bug.title}`));
        const origin = `${source.name}${seed < 0 ? '' : ` of ${stream.generator === 0 ? stream.feed : `generator ${stream.generator}`}`}${best.reduced ? ', reduced' : ''}`;
        const permission = isHarmless(stream.cc, stream.opt)
          ? ''
          : ` --cc ${quote(stream.cc)} --opt=${quote(stream.opt)}`;
        const facts = {
          status: `${statusText(bug)}, found ${bug.count === 1 ? 'once' : `${bug.count} times`}`,
          kind: kindText(bug),
          compiler: stream.version,
          flags: `${stream.cc} ${stream.opt}`,
          history: regressionText(bug),
          cause: bug.cause,
          cure: bug.cure && usableCure(bug.cure, flaws),
          witness: witnessText(
            best.witness,
            `cmm-fuzz export ${id} --out bug-${id}${flags.db ? ` --db ${quote(flags.db)}` : ''}${permission}`,
          ),
          program: origin,
          upstream: bug.upstream,
          url: bug.url,
          note: bug.note,
        };
        printTable(Object.entries(facts).flatMap(([name, value]) => (value ? [[`  ${name}`, value]] : [])));
        print(
          `\n${source.text
            .trimEnd()
            .split('\n')
            .map((line, i) => `${paint.dim(String(i + 1).padStart(4))}  ${line}`)
            .join('\n')}\n`,
        );
        print(diagnostic(finding, '', paint));
      }),
    );
}

export function addMark(program: Command): void {
  describe(
    program.command('mark'),
    'set the status of bugs; `run` fails only for new bugs and for fixed ones that are back',
    ['db', 'json'],
    ['mark 3 reported --url https://gcc.gnu.org/PR52558 --note "store motion"', 'mark 4 5 6 duplicate'],
  )
    .usage('[options] <id...> <status>')
    .argument('<words...>', `numbers from \`cmm-fuzz list\`, and then one of ${STATUSES.join(', ')}`)
    .option('--url <url>', 'where it is reported')
    .option('--note <text>', 'anything worth remembering')
    .action((words: string[], flags: Flags & { url?: string; note?: string }) => {
      const status = STATUSES.find((one) => one === words.at(-1));
      const ids = words.slice(0, -1);
      if (!status || ids.length === 0 || !ids.every((id) => /^\d+$/.test(id)))
        throw new UserError(`mark takes the numbers of bugs, and then one of ${STATUSES.join(', ')}`);
      return withDatabase(databaseOf(flags), 'write', (db) => {
        // If one of the bugs is not there, none is marked.
        const bugs = db
          .transaction(() => ids.map((id) => markBug(db, Number(id), status, flags.url, flags.note)))
          .immediate();
        if (flags.json) return printJson(bugs.length === 1 ? bugs[0] : bugs);
        for (const { id } of bugs) print(`bug ${id} is ${status}`);
      });
    });
}

export function addMerge(program: Command): void {
  describe(
    program.command('merge'),
    'add other databases to the one given by --db',
    ['db', 'json'],
    ['merge shard-*.db --db all.db'],
  )
    .argument('<database...>')
    .action(async (files: string[], flags: Flags) => {
      const target = databaseOf(flags);
      const others = files.filter((file) => resolve(file) !== resolve(target));
      // Each one is opened once beforehand, so that a bad one stops the command before anything is written.
      for (const file of others) await withDatabase(file, 'read', () => {});
      const total = { bugs: 0, findings: 0 };
      await withDatabase(target, 'create', async (into) => {
        for (const file of others) {
          const { bugs, findings } = await withDatabase(file, 'read', (from) => mergeInto(into, from));
          total.bugs += bugs;
          total.findings += findings;
        }
      });
      return flags.json ? printJson(total) : print(`${target}: ${total.bugs} new bugs, ${total.findings} new findings`);
    });
}
