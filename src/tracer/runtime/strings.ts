// libc's own versions read whole vectors, past the end of a string and into whatever objects lie there.
import { compared, readBytes, readString, returning, writeBytes, type Host, type Served, type Work } from './host.js';

const bytesOf = (text: string): Buffer => Buffer.from(text, 'latin1');

const compare =
  (counted: boolean): Work =>
  (call, host, pc) => {
    const a = call.word();
    const b = call.word();
    const most = counted ? call.word() : Infinity;
    return compared(host, bytesOf(readString(host, pc, a, most)), bytesOf(readString(host, pc, b, most)));
  };

/** Returns the address of the null character that it ends with. */
function put(host: Host, pc: number, to: number, text: string): number {
  writeBytes(host, pc, to, bytesOf(`${text}\0`));
  return to + text.length;
}

const append =
  (counted: boolean): Work =>
  (call, host, pc) => {
    const to = call.word();
    const from = call.word();
    const most = counted ? call.word() : Infinity;
    put(host, pc, to + readString(host, pc, to).length, readString(host, pc, from, most));
    return to;
  };

const find =
  (which: 'indexOf' | 'lastIndexOf'): Work =>
  (call, host, pc) => {
    const address = call.word();
    const character = String.fromCharCode(call.int() & 0xff);
    const index = `${readString(host, pc, address)}\0`[which](character);
    return index < 0 ? 0 : address + index;
  };

const WORK: Record<string, Work> = {
  strlen: (call, host, pc) => readString(host, pc, call.word()).length,
  strnlen: (call, host, pc) => readString(host, pc, call.word(), call.word()).length,
  strcmp: compare(false),
  strncmp: compare(true),
  stpcpy: (call, host, pc) => put(host, pc, call.word(), readString(host, pc, call.word())),
  strcpy(call, host, pc) {
    const to = call.word();
    put(host, pc, to, readString(host, pc, call.word()));
    return to;
  },
  strncpy(call, host, pc) {
    const to = call.word();
    const from = call.word();
    const size = call.word();
    if (size > 0) host.recorder.memory.arena.slice(to, size); // fails on a wild size before the bytes are made
    writeBytes(host, pc, to, bytesOf(readString(host, pc, from, size).padEnd(size, '\0')));
    return to;
  },
  strcat: append(false),
  strncat: append(true),
  strchr: find('indexOf'),
  strrchr: find('lastIndexOf'),
  memchr(call, host, pc) {
    const address = call.word();
    const byte = BigInt(call.int() & 0xff);
    const size = call.word();
    let index = 0;
    while (index < size && host.recorder.memory.arena.read(address + index, 1) !== byte) index++;
    readBytes(host, pc, address, Math.min(size, index + 1));
    return index < size ? address + index : 0;
  },
};

export const STRING_FUNCTIONS: ReadonlyMap<string, Served> = new Map(
  Object.entries(WORK).map(([name, work]) => [name, returning(work)]),
);
