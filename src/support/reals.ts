// IEEE 754's binary32 and binary64 as the integers that have their bytes.

const scratch = new DataView(new ArrayBuffer(8));

export function realOf(bytes: bigint, bits: 32 | 64): number {
  scratch.setBigUint64(0, bytes);
  return bits === 32 ? scratch.getFloat32(4) : scratch.getFloat64(0);
}

export function bytesOfReal(number: number, bits: 32 | 64): bigint {
  if (bits === 32) scratch.setFloat32(4, number);
  else scratch.setFloat64(0, number);
  return bits === 32 ? BigInt(scratch.getUint32(4)) : scratch.getBigUint64(0);
}
