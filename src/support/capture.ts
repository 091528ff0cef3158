import type { Readable } from 'node:stream';

const TAIL_BYTES = 64 * 1024;

/** What a stream has given, in bounded memory: past `limit` bytes, only the last few are kept besides. */
export class Capture {
  overflowed = false;
  /** Settles when no process holds the stream open any more. */
  readonly closed: Promise<void>;
  private readonly head: Buffer[] = [];
  private tail: Buffer = Buffer.alloc(0);
  private size = 0;

  constructor(stream: Readable, limit: number) {
    this.closed = new Promise((resolve) => stream.once('close', resolve));
    stream.on('data', (chunk: Buffer) => {
      this.overflowed = (this.size += chunk.length) > limit;
      if (!this.overflowed) this.head.push(chunk);
      else this.tail = chunk.length >= TAIL_BYTES ? chunk : Buffer.concat([this.tail, chunk]).subarray(-TAIL_BYTES);
    });
  }

  get text(): string {
    return Buffer.concat([...this.head, this.tail]).toString();
  }
}
