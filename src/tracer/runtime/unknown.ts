import type { Callee } from '../../compiler/families/family.js';
import { newEvent } from '../new-event.js';
import { allocate } from './allocation.js';
import { Exit, synchronise, type Host, type Served } from './host.js';

const RESULT_BYTES = 1024;

/** The event of a call that may release and then acquire. */
export function recordCall(host: Host, pc: number, name: string, leaf: boolean = false): void {
  host.follower?.call(0);
  synchronise(host, Object.assign(newEvent('call', pc), { name, leaf }));
}

/** An undefined function, which may synchronise unless the compiler knows better. It returns 0, or else new memory. */
export function unknownCall(name: string, callee: Callee | undefined, returnsPointer: boolean): Served {
  return (call, host, pc) => {
    const { recorder } = host;
    recorder.lastUnknown = name;
    if (callee && callee !== 'noreturn') recorder.waived.add(`${callee}-call`, name);
    if (callee === 'pure') recorder.pureCalls.push(name);
    else recordCall(host, pc, name, callee === 'leaf');
    if (callee === 'noreturn') throw new Exit();
    call.clearResults();
    if (returnsPointer) call.setResult(allocate(host, pc, RESULT_BYTES));
  };
}
