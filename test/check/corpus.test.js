import { readdirSync, readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { headersOf } from '../../src/cli/header.js';
import { checkText, corpus, kinds, needing, source } from '../support/tools.js';

for (const name of readdirSync(corpus()).filter((file) => file.endsWith('.c'))) {
  const text = readFileSync(corpus(name), 'utf8');
  for (const { cc, opt, rules, expect: verdict, kind } of headersOf(source(text))) {
    needing(cc)(`${name} is ${verdict} under ${cc} ${opt}`, async () => {
      const result = await checkText(text, { cc, opt, rules });
      expect([result.verdict, result.reason, kinds(result)]).toEqual([verdict, undefined, kind ? [kind] : []]);
    });
  }
}
