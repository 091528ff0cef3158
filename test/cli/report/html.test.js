import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { expect } from 'vitest';
import { findProgram } from '../../../src/support/tools.js';
import { corpus, needing, workspace } from '../../support/tools.js';

const { cli, file, path } = workspace();
const HOSTILE = '</pre><img src=x onerror="document.title=1"><script>document.title=2</script>';
const QUIET = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

needing('chromium')('the report shows, filters and escapes bugs, and needs no other file', async () => {
  const hostile = file('<b>.c', `${readFileSync(corpus('loop-cond-store.c'), 'utf8')}/* ${HOSTILE} */\n`);
  await cli(['check', hostile, '--cc', 'gcc', '--opt', '-O2 -fallow-store-data-races', '--save']);
  await cli(['check', corpus('volatile-store-repeated.c'), '--cc', 'gcc', '--save']);
  await cli([
    '--cc',
    file(
      'fussy',
      '#!/bin/sh\ncase "$*" in *program.c*) echo "error: <i>no</i>" >&2; exit 1;; esac\nexec gcc "$@"\n',
      0o755,
    ),
    '--seeds',
    '2',
  ]);
  await cli(['mark', '1', 'reported', '--note', HOSTILE, '--url', 'javascript:alert(1)']);
  await cli(['recheck', '1', '--opt', '-O1']);
  expect((await cli(['report'])).stdout).toBe('reports/report.html');

  const browser = await chromium.launch({ executablePath: findProgram('chromium'), args: QUIET });
  try {
    const page = await browser.newPage();
    const requests = [];
    const errors = [];
    page.on('request', (request) => requests.push(request.url()));
    page.on('pageerror', (error) => errors.push(error));
    await page.goto(pathToFileURL(path('reports/report.html')).href);
    const count = (selector) => page.locator(selector).count();

    expect([await page.title(), requests.length, errors, await count('img, a[href^=javascript]')]).toEqual([
      'cmm-fuzz report',
      1,
      [],
      0,
    ]);
    expect((await page.textContent('#bug-1')).split(HOSTILE)).toHaveLength(4);
    expect([await count('#grid .miscompile'), await count('#grid .valid'), (await count('#days rect')) > 0]).toEqual([
      2,
      1,
      true,
    ]);
    expect(await page.textContent('#bug-1 .traces .fault')).toContain('store faults');
    expect(await count('#bug-1 .traces line')).toBeGreaterThan(7);
    expect(await count('#bug-1 pre .fault')).toBeGreaterThan(1);

    expect(await page.textContent('#bug-2 .witness')).toMatch(/demo_expect[^]*expected 4, saw 5/);
    expect(await page.textContent('#compilers')).toMatch(/100\.00%22 × the compiler rejects the program: error: <i>no/);
    const order = () => page.locator('#bugs tbody tr').evaluateAll((rows) => rows.map((row) => row.dataset.id));
    await page.click('#bugs th >> text=status');
    expect(await order()).toEqual(['2', '1']);
    await page.click('#bugs th >> text=status');
    expect(await order()).toEqual(['1', '2']);

    await page.selectOption('[name=status]', 'new');
    expect([
      await page.isVisible('#bug-1'),
      await page.isVisible('#bug-2'),
      await count('#bugs tbody tr:visible'),
    ]).toEqual([false, true, 1]);
    await page.fill('[name=search]', 'no such words');
    expect(await count('section:visible')).toBe(0);
  } finally {
    await browser.close();
  }
});
