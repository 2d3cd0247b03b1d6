/** Shots from a list of probabilities. */
import { drawerOf } from '../engines/choice.js';
import type { Random } from '../support/random.js';
import { bitString } from './ket-text.js';

/** Visits the outcomes that occurred, in ascending order. It may overwrite the probabilities, and `visit` must run no engine. */
export function drawOutcomes(
  probabilities: Float64Array,
  shots: number,
  random: Random,
  visit: (bits: string, count: number) => void,
): void {
  const bits = Math.log2(probabilities.length);
  const distribution = { weights: probabilities, rows: 1, parts: [{ bits, byParity: false }] };
  const { counts } = drawerOf('sample').draw(distribution, shots, random);
  // Writing a number in binary is slow, so each half of a string is written once.
  const lowBits = bits >> 1;
  const lows: (string | undefined)[] = new Array(1 << lowBits);
  for (let first = 0; first < counts.length; first += lows.length) {
    let high: string | undefined;
    for (let low = 0; low < lows.length; low++) {
      const count = counts[first + low];
      if (count === 0) continue;
      high ??= bitString(first >> lowBits, bits - lowBits);
      lows[low] ??= bitString(low, lowBits);
      visit(high + lows[low], count);
    }
  }
}
