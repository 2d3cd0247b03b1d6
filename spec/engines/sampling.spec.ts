import { expect } from 'chai';
import { divideShots, drawShare } from '#internal/src/engines/sampling.js';
import { createRandom } from '#internal/src/support/random.js';

const DRAWS = 20_000;
/** By the Dvoretzky-Kiefer-Wolfowitz inequality, a right sampler strays further once in a million times. */
const MOST_GAP = Math.sqrt(Math.log(2e6) / (2 * DRAWS));

/** The largest gap between the counts' cumulative distribution and the binomial one. */
function gapFromBinomial(counts, shots, chance) {
  let [logChoose, cumulative, gap] = [0, 0, 0];
  for (let k = 0; cumulative < 1 - 1e-9 && k <= shots; k++) {
    cumulative += Math.exp(logChoose + k * Math.log(chance) + (shots - k) * Math.log1p(-chance));
    gap = Math.max(gap, Math.abs(counts.filter((count) => count <= k).length / DRAWS - cumulative));
    logChoose += Math.log((shots - k) / (k + 1));
  }
  return gap;
}

describe('drawing shots', () => {
  for (const [shots, chance] of [
    [1, 0.3],
    [7, 0.5],
    [7, 0.99],
    [128, 0.5],
    [130, 0.5],
    [1000, 0.004],
    [1e12, 3e-12],
  ]) {
    it(`gives a binomial share of ${shots} shots at a chance of ${chance}`, () => {
      const random = createRandom('spec', 1);
      const counts = Array.from({ length: DRAWS }, () => drawShare(shots, chance, random));
      expect(gapFromBinomial(counts, shots, chance)).to.be.below(MOST_GAP);
    });
  }

  for (const shots of [5, 40]) {
    it(`gives each outcome a binomial count of ${shots} shots, and an impossible one none`, () => {
      const [weights, random] = [Float64Array.of(0, 0.1, 0.6, 0, 0.3, 0), createRandom('spec', 2)];
      const rows = Array.from({ length: DRAWS }, () => {
        const row = Array(weights.length).fill(0);
        divideShots(weights, shots, random, (outcome, count) => {
          row[outcome] = count;
        });
        return row;
      });
      expect(rows.every((row) => row[1] + row[2] + row[4] === shots && row[0] + row[3] + row[5] === 0)).to.equal(true);
      for (const outcome of [1, 2, 4]) {
        const counts = rows.map((row) => row[outcome]);
        expect(gapFromBinomial(counts, shots, weights[outcome])).to.be.below(MOST_GAP);
      }
    });
  }
});
