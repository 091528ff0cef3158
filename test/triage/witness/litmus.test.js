import { expect } from 'vitest';
import { checkProgram } from '../../../src/judge/check.js';
import { readSource } from '../../../src/reading/sources.js';
import { runLitmus } from '../../../src/model/run.js';
import { findWitness } from '../../../src/triage/witness/find.js';
import { configuration, corpus, needing } from '../../support/tools.js';

/** Each row has the instruction that is too weak, and one that would do. */
for (const [name, cc, weak, strong] of [
  ['unchanged-update-vanishes.c', 'clang-22', / movl \(z\),%eax/, ' mfence | ;\n$&'],
  ['sync-and-zero-acquires-only.c', 'aarch64-linux-gnu-gcc', /SWPA /, 'SWPAL '],
  ['outlined-sync-cas-unfenced.c', 'aarch64-linux-gnu-gcc-15', /LDXR /, 'LDAXR '],
  ['swp-zero-reg.c', 'clang-14 --target=aarch64-linux-gnu -march=armv8.1-a', /DMB ISHLD/, 'DMB ISH'],
  ['cas-failure-acquire-lost.c', 'arm-linux-gnueabihf-gcc', /LDREX [^|]*/, '$& | ;\n DMB '],
  ['cas-release-lost.c', 'riscv64-linux-gnu-gcc', /sc\.w /, 'sc.w.rl '],
  ['seq-cst-cas-fails-unfenced.c', 'clang-22 --target=powerpc-linux-gnu', / lwarx /, ' sync | ;\n lwarx '],
]) {
  needing(cc)(`${name} under ${cc} has a litmus test that only its weak instruction allows`, async () => {
    const source = readSource(corpus(name));
    const own = await configuration(cc);
    const [finding] = (await checkProgram(source, own)).findings;
    const { witness } = await findWitness(source, own, { finding }, {});
    const mended = witness.text.replace(weak, strong);
    expect([witness.text, mended, witness.source].map((text) => runLitmus(text))).toMatchObject([
      { observation: 'sometimes' },
      { observation: 'never' },
      { observation: 'never', racy: false },
    ]);
  });
}
