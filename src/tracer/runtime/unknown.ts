import type { Signature } from '../../compiler/debug-info.js';
import type { Callee } from '../../compiler/families/family.js';
import { CALLBACK } from '../../compiler/link.js';
import type { Shape } from '../../compiler/shape.js';
import { extentAt } from '../../trace/ranges.js';
import { isAutomatic } from '../arena.js';
import { newEvent } from '../new-event.js';
import { emptyContainers } from '../pointees.js';
import type { PointerResult } from '../recorder.js';
import { allocate } from './allocation.js';
import { makeDeclared } from './declared.js';
import { Exit, synchronise, type Host, type Served } from './host.js';

const RESULT_BYTES = 1024;
const RESULT_ALIGNMENT = 256;

/** The event of a call that may release and then acquire. */
export function recordCall(host: Host, pc: number, name: string, leaf: boolean = false): void {
  host.follower?.call(0);
  synchronise(host, Object.assign(newEvent('call', pc), { name, leaf }));
}

/** Makes the object at `path`, and those that the program follows from it. Returns its address. */
function resultObject(
  host: Host,
  pc: number,
  followed: readonly PointerResult[],
  { name, path }: PointerResult,
  shape?: Shape,
): number {
  const { memory, results } = host.recorder;
  const size = Math.max(RESULT_BYTES, shape?.size ?? 0);
  const address = allocate(host, pc, size, RESULT_ALIGNMENT);
  // The function has set it, so it holds no garbage in any variation.
  memory.arena.slice(address, size).fill(0);
  emptyContainers(memory, address, shape?.slots ?? []);
  results.set(memory.heap.at(address)?.name ?? '', { name, path });
  for (const member of followed) {
    if (member.path.length === 0 || member.path.slice(0, -1).join() !== path.join()) continue;
    const value = member.callable
      ? host.image.librarySymbol(CALLBACK)?.address
      : resultObject(host, pc, followed, member, extentAt(shape?.slots ?? [], member.path[path.length])?.pointee?.());
    memory.arena.write(address + member.path[path.length], memory.wordSize, BigInt(value ?? 0));
  }
  return address;
}

/** An undefined function, which may synchronise unless the compiler knows better. It returns 0, or else new memory. */
export function unknownCall(
  name: string,
  callee: Callee | undefined,
  pointers: readonly PointerResult[] = [],
  signature?: Signature,
): Served {
  return (call, host, pc) => {
    const { recorder } = host;
    recorder.lastUnknown = name;
    if (callee && callee !== 'noreturn') recorder.waived.add(`${callee}-call`, name);
    if (callee === 'pure') recorder.pureCalls.push(name);
    else recordCall(host, pc, name, callee === 'leaf');
    if (callee === 'noreturn') throw new Exit();
    const made = signature && makeDeclared(call, host, name, signature);
    call.clearResults();
    if (made) call.setResult(made.address);
    const followed = pointers.filter((one) => one.name === name);
    if (followed.length === 0) return;
    const pointer = (made?.shape ?? signature?.result)?.slots.find(
      ({ type, callable, whenEmpty }) => type === 'pointer' && !callable && !whenEmpty,
    );
    const newObject = (): number => resultObject(host, pc, followed, { name, path: [] }, pointer?.pointee?.());
    // The first pointer of a class is most often the one that it stands for.
    if (!made) call.setResult(newObject());
    else if (pointer && isAutomatic(made.address))
      recorder.memory.arena.write(made.address + pointer.offset, pointer.size, BigInt(newObject()));
  };
}
