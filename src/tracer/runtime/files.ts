// The files of a traced program. Each run starts with an empty folder, which is only in memory.
import { Errno, failWith, readBytes, readString, writeBytes, writeNumber, type Host, type Work } from './host.js';

/** Linux's, which are the same on every target here. */
const Open = { create: 0o100, exclusive: 0o200, truncate: 0o1000, append: 0o2000 };
const FIRST_DESCRIPTOR = 3;
const MOST_BYTES = 2 ** 24;

interface File {
  bytes: Buffer;
}

export interface Folder {
  files: Map<string, File>;
  /** By descriptor. */
  open: ({ file: File; position: number; appends: boolean } | undefined)[];
}

const folderOf = ({ surroundings }: Host): Folder => (surroundings.folder ??= { files: new Map(), open: [] });

const isStandard = (descriptor: number): boolean => descriptor >= 0 && descriptor < FIRST_DESCRIPTOR;

export const isOpenFile = (host: Host, descriptor: number): boolean =>
  host.surroundings.folder?.open[descriptor] !== undefined;

/** What goes to a standard stream is the program's output. Returns the number of bytes. */
export function writeTo(host: Host, descriptor: number, bytes: Buffer): number {
  if (isStandard(descriptor)) return (host.output.push(bytes.toString('latin1')), bytes.length);
  const open = folderOf(host).open[descriptor];
  if (!open) return failWith(host, Errno.EBADF, -1);
  const { file, appends } = open;
  const start = appends ? file.bytes.length : open.position;
  if (start + bytes.length > MOST_BYTES) return failWith(host, Errno.EFBIG, -1);
  open.position = start + bytes.length;
  if (open.position > file.bytes.length) file.bytes = Buffer.concat([file.bytes], open.position);
  return bytes.copy(file.bytes, start);
}

const open: Work = (call, host, pc) => {
  const name = readString(host, pc, call.word());
  const flags = call.int();
  const folder = folderOf(host);
  const known = folder.files.get(name);
  if (!known && !(flags & Open.create)) return failWith(host, Errno.ENOENT, -1);
  if (known && flags & Open.create && flags & Open.exclusive) return failWith(host, Errno.EEXIST, -1);
  const file = known ?? { bytes: Buffer.alloc(0) };
  if (flags & Open.truncate) file.bytes = Buffer.alloc(0);
  folder.files.set(name, file);
  let descriptor = FIRST_DESCRIPTOR;
  while (folder.open[descriptor]) descriptor++;
  folder.open[descriptor] = { file, position: 0, appends: (flags & Open.append) !== 0 };
  return descriptor;
};

/** The standard input is empty. */
const read: Work = (call, host, pc) => {
  const descriptor = call.int();
  const address = call.word();
  const size = call.word();
  const own = folderOf(host).open[descriptor];
  if (!own) return isStandard(descriptor) ? 0 : failWith(host, Errno.EBADF, -1);
  const bytes = own.file.bytes.subarray(own.position, own.position + size);
  writeBytes(host, pc, address, bytes);
  own.position += bytes.length;
  return bytes.length;
};

const writeParts: Work = (call, host, pc) => {
  const { arena, wordSize } = host.recorder.memory;
  const descriptor = call.int();
  const list = call.word();
  const word = (index: number): number => Number(arena.read(list + index * wordSize, wordSize));
  const parts = Array.from({ length: Math.min(call.int(), 1024) }, (_, i) =>
    readBytes(host, pc, word(2 * i), word(2 * i + 1)),
  );
  return writeTo(host, descriptor, Buffer.concat(parts));
};

function seek(host: Host, descriptor: number, offset: number, whence: number): number {
  const own = folderOf(host).open[descriptor];
  if (!own) return failWith(host, Errno.EBADF, -1);
  const position = offset + [0, own.position, own.file.bytes.length][whence];
  return position >= 0 ? (own.position = position) : failWith(host, Errno.EINVAL, -1);
}

/** The form for 32-bit targets, with the offset in two words. No file here needs the high one. */
const seekWide: Work = (call, host, pc) => {
  const descriptor = call.int();
  call.int();
  const offset = call.int();
  const place = call.word();
  const position = seek(host, descriptor, offset, call.int());
  if (position >= 0) writeNumber(host, pc, place, 8, BigInt(position));
  return Math.min(position, 0);
};

const close: Work = (call, host) => {
  const descriptor = call.int();
  if (!isOpenFile(host, descriptor)) return isStandard(descriptor) ? 0 : failWith(host, Errno.EBADF, -1);
  folderOf(host).open[descriptor] = undefined;
  return 0;
};

const exists: Work = (call, host, pc) =>
  folderOf(host).files.has(readString(host, pc, call.word())) ? 0 : failWith(host, Errno.ENOENT, -1);
const unlink: Work = (call, host, pc) =>
  folderOf(host).files.delete(readString(host, pc, call.word())) ? 0 : failWith(host, Errno.ENOENT, -1);

/** There is one folder, so its descriptor says nothing. */
const inFolder =
  (work: Work): Work =>
  (call, host, pc) => (call.int(), work(call, host, pc));

export const FILE_CALLS: Readonly<Record<string, Work>> = {
  open,
  openat: inFolder(open),
  close,
  read,
  write: (call, host, pc) => writeTo(host, call.int(), readBytes(host, pc, call.word(), call.word())),
  writev: writeParts,
  lseek: (call, host) => seek(host, call.int(), call.int(), call.int()),
  _llseek: seekWide,
  access: exists,
  faccessat: inFolder(exists),
  unlink,
  unlinkat: inFolder(unlink),
  fcntl: () => 0,
  fcntl64: () => 0,
};
