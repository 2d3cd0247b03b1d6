/** Masks of up to 32 bits. */

export function bitCount(mask: number): number {
  let count = 0;
  for (let rest = mask | 0; rest !== 0; rest &= rest - 1) count++;
  return count;
}

/** 1 when an odd number of bits is set, else 0. */
export function parity(mask: number): number {
  let folded = mask ^ (mask >>> 16);
  folded ^= folded >>> 8;
  folded ^= folded >>> 4;
  folded ^= folded >>> 2;
  return (folded ^ (folded >>> 1)) & 1;
}

/** How many bits it takes to write the mask: 0 for 0, 3 for 5. */
export function bitLength(mask: number): number {
  return 32 - Math.clz32(mask);
}

/** The place of the lowest bit that is set. */
export function lowestBit(mask: number): number {
  return 31 - Math.clz32(mask & -mask);
}

export function maskOf(bits: readonly number[]): number {
  return bits.reduce((mask, bit) => mask | (1 << bit), 0);
}

/** The number that the listed bits of an index spell, with the first as its least significant bit. */
export function gatherBits(index: number, bits: readonly number[]): number {
  return bits.reduce((number, bit, place) => number | (((index >> bit) & 1) << place), 0);
}

/** The index whose listed bits spell a number, with all others 0. */
export function spreadBits(number: number, bits: readonly number[]): number {
  return bits.reduce((index, bit, place) => index | (((number >> place) & 1) << bit), 0);
}
