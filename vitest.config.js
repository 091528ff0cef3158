import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

/** The tests that generate or plant many programs, search, or run campaigns. `npm run test:campaigns` runs these, and `npm test` all others. */
const CAMPAIGNS = [
  'test/{campaign,generator}/*.test.js',
  'test/triage/{flaws,signatures}.test.js',
  'test/triage/witness/{demo,shipped}.test.js',
  'test/cli/{outside,promises,report/suite,reports,snippets}.test.js',
  'test/judge/{constructs,contexts,escapes,hidden-faults,made-up,misuse,retry-loops,screen,set-up}.test.js',
  'test/reducer/reduce.test.js',
  'test/model/judge.test.js',
  'test/targets/{campaign,conventions,mappings,qemu,vectors}.test.js',
];

/** Debian 12's QEMU lacks these instructions. `npm run test:qemu-11` runs them, and the older ones too. */
const NEEDS_QEMU_11 = 'test/targets/qemu-11.test.js';
/** `npm run test:herd` runs it. */
const NEEDS_HERD = 'test/model/herd.test.js';

export default defineConfig({
  // Tests run real compilers. The limit only ends a test that hangs.
  test: {
    projects: [
      {
        extends: true,
        test: { name: 'quick', include: ['test/**/*.test.js'], exclude: [...CAMPAIGNS, NEEDS_QEMU_11, NEEDS_HERD] },
      },
      { extends: true, test: { name: 'herd', include: [NEEDS_HERD] } },
      { extends: true, test: { name: 'campaigns', include: CAMPAIGNS } },
      {
        extends: true,
        test: {
          name: 'qemu-11',
          include: ['test/targets/qemu*.test.js'],
          env: { QEMU_SUFFIX: process.env.QEMU_SUFFIX ?? '-unstable' },
        },
      },
    ],
    testTimeout: 240_000,
    hookTimeout: 240_000,
    chaiConfig: { truncateThreshold: 400 },
    // Test files share no state, and loading the source anew for each takes a tenth of the time.
    isolate: false,
    // One more than the cores, because several tests spend their time waiting for a time limit or a server.
    minWorkers: 2,
    maxWorkers: availableParallelism() + 1,
    // Each of the many Node processes would read extra certificates. Every derivation is replayed, in campaigns too.
    // Where vitest prints colours, it sets FORCE_COLOR for all that its workers start.
    env: { NODE_EXTRA_CA_CERTS: '', CMM_FUZZ_VERIFY: '1', NO_COLOR: '1' },
  },
});
