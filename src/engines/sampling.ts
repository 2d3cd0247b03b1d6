import { randomBinomial } from 'd3-random';
import type { ReadoutError } from '../circuit/channels/noise-model.js';
import { checkInteger } from '../support/checks.js';
import type { Random } from '../support/random.js';

const MOST_SHOTS = 1e12;
/** With more shots than this for each outcome, drawing each outcome's count is cheaper than drawing each shot. */
const SHOTS_PER_BINOMIAL = 2;
/** Up to this mean, a count is found fastest by walking its distribution from 0. */
const MOST_WALKED_MEAN = 64;

export function checkShots(who: string, shots: unknown): number {
  return checkInteger(who, 'shots', shots, { min: 1, max: MOST_SHOTS });
}

type Visit = (outcome: number, count: number) => void;

export function totalOf(weights: Float64Array): number {
  let total = 0;
  for (let outcome = 0; outcome < weights.length; outcome++) total += weights[outcome];
  return total;
}

/** Sorted uniform numbers are the running sums of exponential ones, so one walk over the outcomes places every shot. */
function drawEachShot(weights: Float64Array, last: number, shots: number, random: Random, visit: Visit): void {
  const marks = new Float64Array(shots + 1);
  for (let shot = 0, sum = 0; shot <= shots; shot++) marks[shot] = sum -= Math.log(1 - random());
  const scale = marks[shots] / totalOf(weights);
  let [placed, reached] = [0, 0];
  for (let outcome = 0; outcome < last && placed < shots; outcome++) {
    const before = placed;
    reached += weights[outcome] * scale;
    while (placed < shots && marks[placed] < reached) placed++;
    if (placed > before) visit(outcome, placed - before);
  }
  if (placed < shots) visit(last, shots - placed);
}

function drawEachCount(weights: Float64Array, last: number, shots: number, random: Random, visit: Visit): void {
  let left = shots;
  let weightLeft = totalOf(weights);
  for (let outcome = 0; outcome < last && left > 0; outcome++) {
    const weight = weights[outcome];
    const count = weight > 0 ? drawShare(left, weight / Math.max(weight, weightLeft), random) : 0;
    if (count > 0) visit(outcome, count);
    left -= count;
    weightLeft -= weight;
  }
  if (left > 0) visit(last, left);
}

/** Draws shots in proportion to the weights, and visits each outcome that occurred, in ascending order. */
export function drawCounts(weights: Float64Array, shots: number, random: Random, visit: Visit): void {
  // Rounding may leave shots over, and they must not go to an impossible outcome.
  const last = Math.max(
    0,
    weights.findLastIndex((weight) => weight > 0),
  );
  (shots > SHOTS_PER_BINOMIAL * weights.length ? drawEachCount : drawEachShot)(weights, last, shots, random, visit);
}

/** Turns probabilities, in place, into those that are reported when each bit has its readout error. */
export function misread(probabilities: Float64Array, errors: readonly (ReadoutError | undefined)[]): void {
  for (const [bit, error] of errors.entries()) {
    for (let zero = 0; error && zero < probabilities.length; zero++) {
      if ((zero >> bit) & 1) continue;
      const moved = error.oneForZero * probabilities[zero] - error.zeroForOne * probabilities[zero | (1 << bit)];
      probabilities[zero] -= moved;
      probabilities[zero | (1 << bit)] += moved;
    }
  }
}

/** How many of some shots meet a chance. */
export function drawShare(shots: number, chance: number, random: Random): number {
  if (chance <= 0 || chance >= 1) return chance <= 0 ? 0 : shots;
  if (shots === 1) return Number(random() < chance);
  if (chance > 0.5 || shots * chance > MOST_WALKED_MEAN) return randomBinomial.source(random)(shots, chance)();
  const odds = chance / (1 - chance);
  let probability = Math.exp(shots * Math.log1p(-chance));
  let count = 0;
  for (let rest = random() - probability; rest >= 0 && probability > 0 && count < shots; rest -= probability) {
    probability *= (odds * (shots - count)) / (count + 1);
    count++;
  }
  return count;
}
