import { Marks } from '../../compiler/ir/marks.js';
import type { CallFrame } from '../call-frame.js';
import { Halt } from '../ending.js';
import { GARBAGE } from '../variation.js';
import { returning, type Announcement, type Served } from './host.js';

// The calls by which a reference says what its plain accesses are, and what it has left unspecified.

const announcing =
  (what: Announcement['what'], kind: Announcement['kind'], sizeIn: (call: CallFrame) => number): Served =>
  (call, host, pc) =>
    host.announcements.announce({ what, kind, address: call.word(), size: sizeIn(call) }, pc);

const wasRefused = returning((_, host) => {
  const answer = Number(host.wasRefused);
  host.wasRefused = false;
  return answer;
});

const poison: Served = (call) => {
  if (call.int() !== 0) throw new Halt('failed', 'computes poison');
};

/** gcc calls this last in each function of the vetting build. A function that returns a value restores it afterwards. */
const leaveGarbage = returning(() => GARBAGE * 0x01010101);

const BY_NAME: Record<string, Served | undefined> = {
  [Marks.weak]: (_, host) => void (host.nextCompareIsWeak = true),
  [Marks.refused]: wasRefused,
  [Marks.volatileCopy]: (_, host) => void (host.nextCopyIsVolatile = true),
  [Marks.unorderedLoad]: announcing('indivisible', 'load', (call) => call.int()),
  [Marks.unorderedStore]: announcing('indivisible', 'store', (call) => call.int()),
  [Marks.poison]: poison,
  __tsan_read_range: announcing('copy', 'load', (call) => call.word()),
  __tsan_write_range: announcing('copy', 'store', (call) => call.word()),
  __tsan_func_exit: leaveGarbage,
};

export function markFunction(name: string): Served | undefined {
  const [, access, size] = /^__tsan_(?:unaligned_)?volatile_(read|write)(\d+)$/.exec(name) ?? [];
  if (access) return announcing('volatile', access === 'read' ? 'load' : 'store', () => Number(size));
  return name.startsWith('__tsan_') ? BY_NAME[name] : undefined;
}
