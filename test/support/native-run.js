import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { execa } from 'execa';
import { Builds, withLoader } from '../../src/judge/builds.js';
import { entryOf } from '../../src/judge/entries.js';
import { buildReference } from '../../src/compiler/reference.js';
import { buildSubject } from '../../src/compiler/subject.js';
import { FollowedContext } from '../../src/context/follow.js';
import { generator } from './programs.js';
import { slice } from '../../src/trace/ranges.js';
import { emptyContext } from '../../src/trace/context.js';
import { FULL_BUDGET } from '../../src/tracer/execution.js';
import { replay } from '../../src/context/replay.js';
import { configuration, source } from './tools.js';

const SANITIZED = ['-w', '-O0', '-fsanitize=address,undefined,float-cast-overflow', '-fno-sanitize-recover=all'];

/**
 * Runs generated programs on the host under ASan and UBSan, and in the tracer. Returns the final value of each location
 * from both. Pointers and mutexes are left out, since the host's addresses and C library are its own.
 */
export async function finalMemories(version, seeds, folder) {
  const gcc = await configuration('gcc', '-O0');
  const batch = source(seeds.map((seed) => generator(version).text(seed, { prefix: `p${seed}_` })).join(''));
  const reference = await buildReference(gcc.compiler, batch);
  const subject = await buildSubject(gcc, batch, undefined, { debug: false });
  const locations = [];
  await withLoader((load) => {
    const builds = new Builds(load(reference), load(subject), gcc.features, true);
    for (const seed of seeds) {
      const [ours, theirs] = builds.runners(entryOf(reference, reference.symbols.get(`p${seed}_test`), false));
      const played = ours.play(() => replay(emptyContext()), FULL_BUDGET);
      const { recorder } = theirs.follow(played, (own) => new FollowedContext(played.recorder, played.context, own));
      for (const { name, slots, shared } of theirs.space.all) {
        if (!shared || !new RegExp(`^p${seed}_[gavwot]\\d+$`).test(name)) continue;
        for (const slot of slots.filter(({ type }) => type !== 'pointer'))
          locations.push({ name, slot, traced: recorder.memory.read({ ...slot, object: name }) });
      }
    }
  });

  const dumps = [...new Set(locations.map(({ name }) => name))].map(
    (name) => `dump("${name}", &${name}, sizeof ${name});`,
  );
  const main = `#include <stdio.h>
static void dump(const char *name, const volatile void *object, int size) {
  printf("%s 0x", name);
  while (size--) printf("%02x", ((const volatile unsigned char *)object)[size]);
  puts("");
}
int main(void) { ${seeds.map((seed) => `p${seed}_test();`).join('')} ${dumps.join('')} }`;
  const file = join(folder, `native${seeds[0]}`);
  await writeFile(`${file}.c`, batch.text + main);
  await execa('gcc', [...SANITIZED, `${file}.c`, '-o', file, '-latomic', '-pthread']);
  const objects = new Map((await execa(file)).stdout.split('\n').map((line) => line.split(' ')));
  const listed = (value) =>
    locations.map((one) => `${one.name}${one.slot.path} ${value(one) & (one.slot.mask ?? -1n)}`);
  return {
    traced: listed(({ traced }) => traced),
    native: listed(({ name, slot }) => slice(BigInt(objects.get(name)), { offset: 0, size: Infinity }, slot, false)),
  };
}
