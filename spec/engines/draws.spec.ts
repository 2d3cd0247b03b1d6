import { expect } from 'chai';
import { PLAIN_DRAWER, paritySum } from '#internal/src/engines/sampling.js';
import { SimdDrawer } from '#internal/src/engines/simd/draws.js';
import { Workspace } from '#internal/src/engines/simd/workspace.js';
import { createRandom } from '#internal/src/support/random.js';
import { simdBuilds } from '../support/engines.js';

/** A right sampler strays further than this many standard deviations less than once in a million times. */
const MOST_DEVIATIONS = 5;

const sumOf = (list) => list.reduce((sum, value) => sum + value, 0);

/** Uneven weights, of which every seventh and the last are 0. */
function unevenWeights(bits) {
  return Float64Array.from({ length: 2 ** bits }, (_, at) =>
    at % 7 && at < 2 ** bits - 1 ? 1.05 + Math.sin(at * at) : 0,
  );
}

function repeated(row, rows) {
  const table = new Float64Array(rows * row.length);
  for (let at = 0; at < table.length; at += row.length) table.set(row, at);
  return table;
}

function draw(drawer, row, rows, shots, { seed = 1, sizes = [Math.log2(row.length)], byParity = false } = {}) {
  const parts = sizes.map((bits) => ({ bits, byParity }));
  const drawn = drawer.draw({ weights: repeated(row, rows), rows, parts }, shots, createRandom('spec', seed));
  return { ...drawn, counts: drawn.counts.slice(), totals: drawn.totals.map((totals) => [...totals]) };
}

/** How many standard deviations a χ² lies from its middle, by Wilson and Hilferty's cube root. */
function deviationsOf(chiSquared, freedom) {
  return (Math.cbrt(chiSquared / freedom) - 1 + 2 / (9 * freedom)) / Math.sqrt(2 / (9 * freedom));
}

function pearson(observed, expected) {
  return sumOf(expected.map((mean, at) => (mean > 0 ? (observed[at] - mean) ** 2 / mean : 0)));
}

/** The binomial chances within six deviations of the mean, from the ratios of neighbours. */
function binomialChances(shots, chance) {
  const reach = 6 * Math.sqrt(shots * chance * (1 - chance)) + 10;
  const first = Math.max(0, Math.floor(shots * chance - reach));
  const masses = new Float64Array(Math.min(shots, Math.ceil(shots * chance + reach)) - first + 1).fill(1);
  for (let at = 1; at < masses.length; at++)
    masses[at] = (masses[at - 1] * chance * (shots - first - at + 1)) / ((1 - chance) * (first + at));
  return { first, masses, total: sumOf(masses) };
}

/** Compares counts with the binomial distribution, in bins that each expect at least a 200th of them. */
function deviationsFromBinomial(counts, shots, chance) {
  const { first, masses, total } = binomialChances(shots, chance);
  const [binOf, expected] = [new Uint8Array(masses.length), [0]];
  for (let at = 0, left = 1; at < masses.length; left -= masses[at++] / total) {
    if (expected.at(-1) > counts.length / 200 && left > 1 / 200) expected.push(0);
    binOf[at] = expected.length - 1;
    expected[binOf[at]] += (counts.length * masses[at]) / total;
  }
  const observed = expected.map(() => 0);
  for (const count of counts) observed[binOf[count - first]]++;
  expect(sumOf(observed)).to.equal(counts.length);
  return deviationsOf(pearson(observed, expected), expected.length - 1);
}

const drawers = simdBuilds().map((build) => new SimdDrawer('spec', build, 1));

for (const [name, drawer, rows] of [
  ['in the C', drawers.at(-1), 60_000],
  ['with no C', PLAIN_DRAWER, 2000],
]) {
  describe(`shots drawn ${name}`, () => {
    // One at a time, by walking, and by rejection, on both sides of each change of method.
    for (const [shots, chance] of [
      [1, 0.3],
      [20, 0.5],
      [65, 0.15],
      [65, 0.16],
      [100, 0.995],
      [1000, 0.5],
      [1e12, 3e-12],
      [1e12, 1.1e-11],
      [1e12, 1 - 2 ** -13],
    ]) {
      it(`are binomial for ${shots} at a chance of ${chance}`, () => {
        const { counts } = draw(drawer, [chance, 1 - chance], rows, shots);
        const firsts = counts.filter((_, at) => at % 2 === 0);
        expect(firsts.every((count, row) => count + counts[2 * row + 1] === shots)).to.equal(true);
        expect(deviationsFromBinomial(firsts, shots, chance)).to.be.below(MOST_DEVIATIONS);
      });
    }

    it('have the first four moments of 10¹² fair shots, and rows that are independent', () => {
      const { counts } = draw(drawer, [0.5, 0.5], rows, 1e12);
      const scores = counts.filter((_, at) => at % 2 === 0).map((count) => (count - 5e11) / 5e5);
      for (const [power, mean, variance] of [
        [1, 0, 1],
        [2, 1, 2],
        [3, 0, 15],
        [4, 3, 96],
      ]) {
        const moment = sumOf(scores.map((score) => score ** power)) / rows;
        expect(moment, `power ${power}`).to.be.closeTo(mean, MOST_DEVIATIONS * Math.sqrt(variance / rows));
      }
      const correlation = sumOf(scores.map((score, row) => score * scores.at(row - 1))) / rows;
      expect(correlation).to.be.closeTo(0, MOST_DEVIATIONS / Math.sqrt(rows));
    });

    for (const [bits, shots, repeats] of [
      [4, 1, 2000],
      [8, 1000, 40],
      [8, 1e12, 10],
      [12, 300, 12],
      [13, 1e5, 2],
      [13, 1e9, 1],
    ]) {
      it(`are multinomial for ${shots} over ${2 ** bits} outcomes, and never impossible`, () => {
        const weights = unevenWeights(bits);
        const { counts, totals } = draw(drawer, weights, repeats, shots);
        const total = sumOf(weights);
        const pooled = weights.map(() => 0);
        for (let at = 0; at < counts.length; at++) pooled[at % weights.length] += counts[at];
        expect(sumOf(pooled)).to.equal(shots * repeats);
        expect(pooled.every((count, outcome) => weights[outcome] > 0 || count === 0)).to.equal(true);
        const expected = weights.map((weight) => (shots * repeats * weight) / total);
        const freedom = weights.filter(Boolean).length - 1;
        expect(deviationsOf(pearson(pooled, expected), freedom)).to.be.closeTo(0, MOST_DEVIATIONS);
        expect(totals[0].at(-1)).to.be.closeTo(total, 1e-12 * total);
      });
    }

    for (const shots of [50, 1e7]) {
      it(`give ${shots} the signs of their weights, and sum them by parity`, () => {
        const sizes = [0, 1, 3, 11];
        const sized = sizes.flatMap((bits) => [...unevenWeights(bits)].map((weight, at) => weight + Number(at === 0)));
        const signed = sized.map((weight, at) => (at % 3 ? weight : -weight));
        const plain = draw(drawer, sized, 2, shots, { sizes });
        const { counts, totals } = draw(drawer, signed, 2, shots, { sizes });
        expect(totals).to.deep.equal(plain.totals);
        expect(
          counts.every((count, at) => count === plain.counts[at] * Math.sign(signed[at % signed.length])),
        ).to.equal(true);

        const summed = draw(drawer, signed, 2, shots, { sizes, byParity: true });
        let start = 0;
        for (const bits of [...sizes, ...sizes]) {
          const own = counts.subarray(start, start + 2 ** bits);
          for (const mask of [0, 1, 6, 0x5a5, 0x7ff].map((wide) => wide % 2 ** bits)) {
            const signOf = (outcome) => (-1) ** (outcome & mask).toString(2).replaceAll('0', '').length;
            expect(paritySum(summed, start, bits, mask)).to.equal(sumOf(own.map((count, at) => count * signOf(at))));
          }
          start += own.length;
        }
      });

      it(`give ${shots} no outcome where the total weight is 0 or not finite, and all to the only possible one`, () => {
        for (const bits of [2, 11]) {
          for (const weight of [0, Number.NaN, Number.POSITIVE_INFINITY, 5e-324, 1e308]) {
            const { counts, totals } = draw(drawer, new Float64Array(2 ** bits).with(2, weight), 1, shots);
            const hits = weight > 0 && Number.isFinite(weight) ? shots : 0;
            expect([totals, counts[2], sumOf(counts)]).to.deep.equal([[[weight]], hits, hits]);
          }
        }
      });
    }
  });
}

describe('the shots of a seed', () => {
  const sizes = [2, 8, 12];
  const row = sizes.flatMap((bits) => [...unevenWeights(bits)].map((weight) => weight ** 4));
  const areEqual = (a, b) => a.counts.every((count, at) => count === b.counts[at]);

  for (const shots of [1, 1000, 1e6, 1e12]) {
    it(`are the same ${shots} on every build and at any thread count`, () => {
      const first = draw(drawers[0], row, 12, shots, { sizes });
      for (const drawer of [...drawers.slice(1), new SimdDrawer('spec', simdBuilds().at(-1), 3)])
        expect(areEqual(draw(drawer, row, 12, shots, { sizes }), first)).to.equal(true);
      expect(areEqual(draw(drawers[0], row, 12, shots, { sizes, seed: 2 }), first)).to.equal(false);
    });
  }

  it('are the same however the rows are divided among calls', () => {
    const [random, parts] = [createRandom('spec', 1), sizes.map((bits) => ({ bits, byParity: false }))];
    const counts = [1, 2].flatMap((rows) => [
      ...drawers[0].draw({ weights: repeated(row, rows), rows, parts }, 1000, random).counts,
    ]);
    expect(areEqual({ counts }, draw(drawers[0], row, 3, 1000, { sizes }))).to.equal(true);
  });

  it('are independent in the blocks of a long distribution', () => {
    const { counts } = draw(drawers[0], new Float64Array(2 ** 15).fill(1), 1, 2 ** 19);
    const products = counts.subarray(2 ** 10).map((count, at) => ((count - 16) * (counts[at] - 16)) / 16);
    expect(sumOf(products) / Math.sqrt(products.length)).to.be.closeTo(0, MOST_DEVIATIONS);
  });
});

for (const build of simdBuilds()) {
  describe(`the boundary of the ${build.variant} draws`, () => {
    const FIELDS = ['routine', 'step', 'byParity', 'shots', 'bits', 'blocks', 'rowWidth', 'first', 'end'];
    const BUFFERS = ['weights', 'totals', 'seeds', 'sums', 'hits', 'cells'];
    const offsetOf = (name) => FIELDS.length + 3 * BUFFERS.indexOf(name);

    /** Changes the request that shared shots among two blocks, which is still in the memory, and runs it again. */
    function rerun(change, precision = 'float64') {
      draw(new SimdDrawer('spec', build, 1), unevenWeights(11), 1, 9000);
      const workspace = Workspace.of('spec', build, 0);
      change(workspace.doubles.subarray(workspace.start / 8), workspace.doubles);
      return () => workspace.run({ precision, tasks: 1, requestsPerTask: 1, threads: 1 });
    }

    it('accepts the request that the drawer wrote, in float64 alone', () => {
      expect(rerun(() => {})).not.to.throw();
      expect(rerun(() => {}, 'float32')).to.throw(/refused/);
    });

    it('refuses a buffer that is too short, outside the memory, misaligned or on top of another', () => {
      for (const name of BUFFERS) {
        const at = offsetOf(name);
        for (const change of [
          (request) => request.fill(request[at + 1] - 4, at + 1, at + 2),
          (request) => request.fill(2 ** 40, at, at + 1),
          (request) => request.fill(request[at] + 4, at, at + 1),
          (request) => request.fill(request[offsetOf(name === 'cells' ? 'hits' : 'cells')], at, at + 1),
        ])
          expect(rerun(change), name).to.throw(/refused/);
      }
    });

    it('refuses a number that is out of range, in the request or as the shots of a block', () => {
      for (const value of [-1, 2 ** 41, Number.NaN]) {
        for (let at = FIELDS.indexOf('shots'); at < FIELDS.length; at++)
          expect(
            rerun((request) => request.fill(value, at, at + 1)),
            FIELDS[at],
          ).to.throw(/refused/);
        const damage = (request, memory) => memory.set([value], request[offsetOf('totals')] / 8);
        expect(rerun(damage)).to.throw(/refused/);
      }
    });
  });
}
