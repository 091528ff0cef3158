/** Reads the integers and strings of ELF and DWARF in sequence. Values above 2^53 lose precision. */
export class Cursor {
  constructor(
    readonly bytes: Buffer,
    readonly bigEndian: boolean,
    public at: number = 0,
  ) {}

  uint(size: number): number {
    const { bytes, at } = this;
    this.at += size;
    if (size === 8) return Number(this.bigEndian ? bytes.readBigUInt64BE(at) : bytes.readBigUInt64LE(at));
    return this.bigEndian ? bytes.readUIntBE(at, size) : bytes.readUIntLE(at, size);
  }

  uleb(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = this.bytes.readUInt8(this.at++);
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
  }

  sleb(): number {
    const start = this.at;
    const value = this.uleb();
    return this.bytes[this.at - 1] & 0x40 ? value - 128 ** (this.at - start) : value;
  }

  block(size: number): Buffer {
    return this.bytes.subarray(this.at, (this.at += size));
  }

  string(): string {
    const text = stringAt(this.bytes, this.at);
    this.at = this.bytes.indexOf(0, this.at) + 1;
    return text;
  }
}

export function stringAt(bytes: Buffer, at: number): string {
  return bytes.toString('utf8', at, bytes.indexOf(0, at));
}
