export interface Piece {
  write: boolean;
  address: number;
  size: number;
  value: bigint;
}

const follows = (one: Piece, other: Piece): boolean =>
  one.write === other.write ? one.address > other.address : one.write;

/**
 * The accesses of one instruction: its reads and then its writes, each by address. The next instruction reuses the
 * pieces, so that an access allocates none. Whoever keeps one must copy it.
 */
export class Pieces {
  count = 0;
  private readonly all: Piece[] = [];

  constructor(private readonly bigEndian: boolean) {}

  at(index: number): Piece {
    return this.all[index];
  }

  first(write: boolean): Piece | undefined {
    for (let i = 0; i < this.count; i++) if (this.all[i].write === write) return this.all[i];
    return undefined;
  }

  add(write: boolean, address: number, size: number, value: bigint): void {
    const { all } = this;
    if (this.count === all.length) all.push({ write, address, size, value });
    const piece = all[this.count];
    piece.write = write;
    piece.address = address;
    piece.size = size;
    piece.value = value;
    let i = this.count++;
    for (; i > 0 && follows(all[i - 1], piece); i--) all[i] = all[i - 1];
    all[i] = piece;
  }

  /** Joins the adjacent pieces in which an engine reports one wide access. */
  join(): void {
    if (this.count < 2) return;
    const { all } = this;
    let kept = 1;
    for (let i = 1; i < this.count; i++) {
      const last = all[kept - 1];
      const piece = all[i];
      if (last.write === piece.write && last.address + last.size === piece.address && last.size < 64) {
        last.value = this.bigEndian
          ? (last.value << BigInt(8 * piece.size)) | piece.value
          : last.value | (piece.value << BigInt(8 * last.size));
        last.size += piece.size;
      } else {
        all[i] = all[kept];
        all[kept++] = piece;
      }
    }
    this.count = kept;
  }

  clear(): void {
    this.count = 0;
  }
}
