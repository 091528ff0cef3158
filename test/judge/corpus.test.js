import { readdirSync } from 'node:fs';
import { expect } from 'vitest';
import { checkProgram } from '../../src/judge/check.js';
import { headersOf } from '../../src/cli/header.js';
import { readSource } from '../../src/reading/sources.js';
import { configuration, corpus, kinds, needing } from '../support/tools.js';

for (const name of readdirSync(corpus()).filter((file) => /\.c(pp)?$/.test(file))) {
  const source = readSource(corpus(name));
  for (const { cc, opt, rules, 'reference-cc': second, expect: verdict, kind } of headersOf(source)) {
    needing(cc, second ?? cc)(`${name} is ${verdict} under ${cc} ${opt}`, async () => {
      const result = await checkProgram(source, await configuration(cc, opt, second), { rules });
      expect([result.verdict, result.reason, kinds(result)]).toEqual([verdict, undefined, kind ? [kind] : []]);
    });
  }
}
