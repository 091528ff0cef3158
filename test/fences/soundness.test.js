import { expect } from 'vitest';
import { findCompiler } from '../../src/compiler/compiler.js';
import { buildGraph } from '../../src/fences/graph/build.js';
import { loadModule } from '../../src/fences/ir/load.js';
import { FENCE_TARGETS } from '../../src/fences/lowering.js';
import { insertFences } from '../../src/fences/placement/insert.js';
import { checkRobustness } from '../../src/fences/robustness/check.js';
import { Random } from '../../src/support/random.js';
import { needing, source } from '../support/tools.js';

/** Every final state of some threads, under SC or with x86's store buffers. It reads the C lines that `threadsOf` writes. */
function outcomes(threads, buffered) {
  const finals = new Set();
  const seen = new Set();
  const visit = (state) => {
    if (seen.size === seen.add(JSON.stringify(state)).size) return;
    let moved = false;
    const step = (change) => {
      const next = structuredClone(state);
      change(next);
      moved = true;
      visit(next);
    };
    threads.forEach((lines, t) => {
      const { at, buffer } = state.threads[t];
      if (buffer.length > 0)
        step(({ memory, threads: own }) => Object.assign(memory, Object.fromEntries([own[t].buffer.shift()])));
      const line = lines[at];
      if (line === undefined || (/mfence|__sync/.test(line) && buffer.length > 0)) return;
      step(({ memory, threads: all }) => {
        const own = all[t];
        const [, target, value] = /(\w)\d+ = (\d+);/.exec(line) ?? [];
        const [, swapped] = /__sync_fetch_and_add\(&(\w)/.exec(line) ?? [];
        const [, loaded] = /r = (\w)\d+;/.exec(line) ?? [];
        own.at += line.includes('if (r)') && !own.reads.at(-1) ? 3 : 1;
        if (target && buffered) own.buffer.push([target, Number(value)]);
        else if (target) memory[target] = Number(value);
        if (swapped) memory[swapped] += 10;
        if (loaded) own.reads.push(own.buffer.findLast(([name]) => name === loaded)?.[1] ?? memory[loaded]);
        // A branch that is not taken skips to its closing brace, past any fence inside.
        if (own.at === at + 3) own.at = lines.findIndex((other, i) => i > at && other.trim() === '}');
      });
    });
    if (!moved) finals.add(JSON.stringify([state.memory, state.threads.map(({ reads }) => reads)]));
  };
  visit({ memory: { x: 0, y: 0, z: 0 }, threads: threads.map(() => ({ at: 0, buffer: [], reads: [] })) });
  return finals;
}

function threadsOf(number) {
  const random = new Random(`litmus ${number}`);
  const count = random.chance(0.75) ? 2 : 3;
  const name = () => random.pick(count === 2 ? ['x', 'y'] : ['x', 'y', 'z']) + number;
  const store = () => `${name()} = ${random.between(1, 2)};`;
  const load = () => `r = ${name()};`;
  const any = () =>
    random.weighted([
      [[store()], 3],
      [[load()], 3],
      [[`__sync_fetch_and_add(&${name()}, 10);`], 0.5],
      [['if (r) {', store(), '}'], 1],
    ]);
  return Array.from({ length: count }, () => [store(), ...(count === 2 ? any() : []), load()]);
}

needing('clang-19')(
  'what is called robust, and whatever insert writes, has no outcome on x86 that SC lacks',
  async () => {
    const programs = Array.from({ length: 120 }, (_, number) => threadsOf(number));
    const names = (number) => programs[number].map((_, t) => `p${number}t${t}`);
    const textOf = (number) =>
      `volatile int x${number}, y${number}, z${number};\n${programs[number].map((lines, t) => `void ${names(number)[t]}(void) { int r = 0;\n${lines.join('\n')}\n} /* end */\n`).join('')}`;
    const clang = await findCompiler('clang-19');
    const setting = { target: 'x86', against: 'sc', dependencies: false };
    const module = await loadModule(
      { source: source(programs.map((_, number) => textOf(number)).join('')), clang },
      FENCE_TARGETS.x86,
      false,
    );
    const same = (threads) => outcomes(threads, true).size === outcomes(threads, false).size;

    const weak = [];
    let robust = 0;
    programs.forEach((threads, number) => {
      const verdict = checkRobustness(buildGraph(module, 'litmus', names(number)), setting).robust;
      if (!same(threads)) weak.push(number);
      if (verdict) robust++;
      expect([number, verdict && weak.includes(number)]).toEqual([number, false]);
    });
    expect([robust > 20, weak.length > 10]).toEqual([true, true]);

    for (const number of weak.slice(0, 15)) {
      const { text } = await insertFences(
        { source: source(textOf(number)), clang },
        { ...setting, threads: names(number), orders: [] },
      );
      const fenced = [...text.matchAll(/int r = 0;\n([^]*?)\n\} \/\* end/g)].map(([, body]) => body.split('\n'));
      expect([number, fenced.length, same(fenced)]).toEqual([number, programs[number].length, true]);
    }
  },
);
