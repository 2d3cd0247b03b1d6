import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { Circuit, input, NoiseModel, setMemoryLimit, weight } from 'ketflow';
import {
  alignment,
  analyzeKernel,
  featureMap,
  fidelityKernel,
  projectedKernel,
  QuantumKernel,
  repairKernel,
} from 'ketflow/kernels';
import { Overlaps } from '#internal/src/engines/simd/overlaps.js';
import { expectClose, expectNoLeak, expectRejection, FLOAT32, FLOAT64 } from '../support/assertions.js';
import { onEveryEngine, simdBuilds } from '../support/engines.js';
import { dot, numericGradient, oracleState } from '../support/oracle.js';
import { warningsOf } from '../support/warnings.js';

const range = (count) => [...Array(count).keys()];
const points = (count, width, seed) =>
  range(count).map((row) => range(width).map((column) => Math.fround(Math.sin(seed + 2.3 * row + 5.1 * column * row))));
const [x, w] = [input('x', [2]), weight('w', [2])];
const map = new Circuit(2)
  .each('ry', { angles: x })
  .crx(w.at(0), 0, 1)
  .rzz(x.at(0).mul(w.at(1)), 0, 1)
  .rx(x.at(1), 0);
const turned = (state) => state.map((_, at) => (at % 2 ? -state[at - 1] : state[at + 1]));
const fidelity = (a, b) => dot(a, b) ** 2 + dot(a, turned(b)) ** 2;
const oracleGram = (X, Y, weights) =>
  X.map((a) => Y.map((b) => fidelity(oracleState(map, { x: a, w: weights }), oracleState(map, { x: b, w: weights }))));

describe('the overlaps', () => {
  for (const build of simdBuilds()) {
    it(`are right at sizes that fill no panel or block, in ${build.variant}`, () => {
      const [size, precisions] = [2 * 133, { float32: FLOAT32, float64: FLOAT64 }];
      const table = (count, seed) => ({
        count,
        data: Float64Array.from(range(count * size), (at) => Math.sin(seed * at * at) / 10),
      });
      const rowsOf = ({ data, count }) => range(count).map((row) => data.subarray(row * size, (row + 1) * size));
      const [a, b] = [table(71, 1), table(5, 2)];
      for (const [precision, tolerance] of Object.entries(precisions)) {
        for (const [rows, columns, keep] of [
          [a, a, true],
          [a, a, false],
          [a, b, false],
          [b, a, false],
        ]) {
          const overlaps = new Overlaps('spec', build, precision, 2);
          expectClose(
            overlaps.fidelities({ ...rows }, { ...columns }),
            rowsOf(rows).map((u) => rowsOf(columns).map((v) => fidelity(u, v))),
            tolerance,
          );
          expectClose(
            overlaps.fidelities(rows, columns, keep),
            rowsOf(rows).map((u) => rowsOf(columns).map((v) => fidelity(u, v))),
            tolerance,
          );
          const upstream = Float64Array.from(range(rows.count * columns.count), Math.cos);
          const weightOf = (i, j) =>
            upstream[i * columns.count + j] + (rows === columns ? upstream[j * columns.count + i] : 0);
          const expected = rowsOf(columns).map((v, j) =>
            rowsOf(rows).reduce((sum, u, i) => {
              const [re, im, other] = [dot(v, u), dot(v, turned(u)), turned(u)];
              return sum.map((value, at) => value + 2 * weightOf(i, j) * (re * u[at] + im * other[at]));
            }, new Float64Array(size)),
          );
          expectClose(overlaps.columnGradient(rows, columns, upstream), expected, tolerance);
        }
      }
    });
  }
});

onEveryEngine('kernels', (engine) => {
  const [X, Y, weights] = [points(3, 2, 1), points(2, 2, 2), [0.75, -1.25]];
  const blochGram = (A, B, values) => {
    const kernel = projectedKernel(map, { weights: { w: values }, gamma: 0.7 });
    return A.map((a) => B.map((b) => kernel.evaluate(a, b)));
  };
  const KINDS = {
    fidelity: [(values) => fidelityKernel(map, { weights: { w: values }, engine }), oracleGram],
    'fidelity by inversion': [
      (values) => fidelityKernel(map, { weights: { w: values }, engine, noise: new NoiseModel() }),
      oracleGram,
    ],
    projected: [(values) => projectedKernel(map, { weights: { w: values }, engine, gamma: 0.7 }), blochGram],
  };

  for (const [kind, [make, gramOf]] of Object.entries(KINDS)) {
    it(`${kind}: K(X) and K(X, Y) have their gradients for samples and weights`, async () => {
      for (const pair of [[X], [X, Y]]) {
        const other = (list) => list.at(-1);
        const upstream = range(3 * other(pair).length).map(Math.cos);
        const flat = [...pair.flat(2), ...weights];
        const lossAt = (all) => {
          const sides = pair.map((side, index) =>
            side.map((_, row) => all.slice(6 * index + 2 * row, 6 * index + 2 * row + 2)),
          );
          return dot(gramOf(sides[0], other(sides), all.slice(-2)).flat(), upstream);
        };
        await expectNoLeak(() =>
          tf.tidy(() => {
            const call = (...args) =>
              make(args.at(-1))
                .matrix(...args.slice(0, -1))
                .flatten();
            const { value, grads } = tf.valueAndGrads(call)(
              [...pair, weights].map((list) => tf.tensor(list)),
              tf.tensor(upstream),
            );
            expectClose(value, gramOf(X, other(pair), weights));
            expectClose(grads, numericGradient(lossAt, flat));
          }),
        );
      }
    });
  }

  it('alignment has its value and slope for RY(w·x)', () => {
    const circuit = new Circuit(1).ry(input('x').at().mul(weight('w').at()), 0);
    const f = (value) =>
      alignment(fidelityKernel(circuit, { weights: { w: value }, engine }).matrix([0, Math.PI / 2]), [1, -1]);
    const { value, grad } = tf.valueAndGrad(f)(tf.scalar(1));
    expectClose([value, grad], [0.316228, 0.596075], 2e-6);
  });
});

describe('kernels', () => {
  const angle = fidelityKernel(featureMap('angle', { features: 1 }));

  it('give float64 Gram matrices block by block, preparing each state once', async () => {
    const [X, kernel, seen] = [points(100, 2, 3), fidelityKernel(map, { weights: { w: [1, 2] } }), []];
    const comparison = kernel.comparison('float64');
    const { embed } = comparison;
    let prepared = 0;
    Object.assign(comparison, {
      blockSize: 30,
      embed: (samples, ...rest) => {
        prepared += samples.count;
        return embed(samples, ...rest);
      },
    });
    expectClose(
      await kernel.gram(X, undefined, { onProgress: ({ done, total }) => seen.push(done / total) }),
      oracleGram(X, X, [1, 2]),
      FLOAT64,
    );
    expect([prepared, seen.length, seen.at(-1)]).to.deep.equal([100, 10, 1]);
    expectClose(await kernel.gram(X, X.slice(0, 40)), oracleGram(X, X.slice(0, 40), [1, 2]), FLOAT64);
  });

  it('stay within a memory limit that the states together would pass', async () => {
    const [X, previous] = [points(40, 8, 1), setMemoryLimit(100_000)];
    const gram = await fidelityKernel(featureMap('angle', { features: 8 }))
      .gram(X)
      .finally(() => setMemoryLimit(previous));
    expectClose(
      gram,
      X.map((a) => X.map((b) => a.reduce((product, value, at) => product * Math.cos((value - b[at]) / 2) ** 2, 1))),
      FLOAT64,
    );
  });

  it('have ready maps with the known kernels', () => {
    const of = (kind, a, b) => fidelityKernel(featureMap(kind, { features: a.length })).evaluate(a, b);
    expectClose(
      [
        of('amplitude', [3, 4, 0], [1, 0, 0]),
        of('basis', [1, 0], [1, 0]),
        of('basis', [1, 0], [1, 1]),
        of('iqp', [0.3], [0.8]),
      ],
      [0.36, 1, 0, Math.cos(0.25) ** 2],
      FLOAT64,
    );
    expectClose(
      projectedKernel(featureMap('angle', { features: 1 })).evaluate([0], [1]),
      Math.exp(Math.cos(1) - 1),
      FLOAT64,
    );
  });

  it('estimate by shots, repeatably, and shrink under noise', async () => {
    const circuit = featureMap('amplitude', { features: 4 });
    const X = [
      [1, 2, 0, 1],
      [2, -1, 1, 1],
    ];
    const sampled = () => fidelityKernel(circuit, { shots: 10_000, seed: 1 }).gram(X);
    expect(await sampled()).to.deep.equal(await sampled());
    expectClose(await sampled(), [1, 1 / 42, 1 / 42, 1], 5 * Math.sqrt(1 / 42 / 10_000));
    const noise = new NoiseModel().after(new Circuit(1).depolarizing(0.15, 0));
    expectClose(
      fidelityKernel(angle.circuit, { noise }).evaluate([0.2], [1.2]),
      (1 + 0.8 ** 2 * Math.cos(1)) / 2,
      FLOAT64,
    );
  });

  it('are stored with their weights', () => {
    const kernel = projectedKernel(map, { weights: { w: tf.tensor([1, 2]) }, gamma: 2 });
    expect(QuantumKernel.fromJSON(JSON.stringify(kernel)).evaluate([0, 1], [1, 0])).to.equal(
      kernel.evaluate([0, 1], [1, 0]),
    );
  });

  it('name bad input', async () => {
    expect(() => angle.matrix([[1], [2, 3]])).to.throw('X[1] must be a list of 1');
    expect(() => angle.matrix([[1]], [[Number.NaN]])).to.throw("'Y' must hold finite numbers");
    expect(() => angle.matrix([[1, 2]])).to.throw('takes 1 feature, and the rows of X have 2');
    expect(() => fidelityKernel(map).matrix([[1, 2]])).to.throw("no value for the weight 'w'");
    expect(() => fidelityKernel(new Circuit(1).h(0))).to.throw('must have one input');
    await expectRejection(angle.gram(new Float64Array(50_000)), /a Gram matrix of 50000 × 50000 needs \d+ bytes/);
  });
});

describe('alignment', () => {
  const K = [
    [1, 0.5, 0.1, 0.2],
    [0.5, 1, 0.3, 0],
    [0.1, 0.3, 1, 0.6],
    [0.2, 0, 0.6, 1],
  ];
  const cosine = (A, B) => dot(A.flat(), B.flat()) / Math.hypot(...A.flat()) / Math.hypot(...B.flat());
  const outer = (y, entry = (a, b) => a * b) => y.map((a) => y.map((b) => entry(a, b)));
  const centre = (A) =>
    A.map((row) =>
      row.map(
        (value, j) =>
          value -
          dot(row, [1, 1, 1, 1]) / 4 -
          A.reduce((sum, other) => sum + other[j], 0) / 4 +
          dot(A.flat(), Array(16).fill(1)) / 16,
      ),
    );

  it('uses real targets as they are', async () => {
    const pair = [
      [1, 0.5],
      [0.5, 1],
    ];
    const warnings = await warningsOf(() => expectClose(alignment(pair, [1, 3]), 0.822192, 1e-6));
    expect(warnings.join()).to.include('read as real targets');
  });

  it('takes classes of any type, balanced or not, and a target', () => {
    expectClose(alignment(K, [0, 0, 1, 1]), cosine(K, outer([1, 1, -1, -1])));
    expectClose(
      alignment(K, ['a', 'a', 'b', 'c']),
      cosine(
        K,
        outer([0, 0, 1, 2], (a, b) => (a === b ? 1 : -0.5)),
      ),
    );
    expectClose(alignment(K, [true, false, false, false], { balanced: true }), cosine(K, outer([3, -1, -1, -1])));
    expectClose(alignment(K, { target: K }), 1);
  });

  it('centres both matrices, in its gradient too', () => {
    const target = centre(outer([1, 1, 1, -1]));
    const { value, grad } = tf.valueAndGrad((matrix) => alignment(matrix, [1, 1, 1, -1], { centered: true }))(
      tf.tensor(K),
    );
    expectClose(value, cosine(centre(K), target));
    expectClose(
      grad,
      numericGradient(
        (flat) => cosine(centre(range(4).map((row) => flat.slice(4 * row, 4 * row + 4))), target),
        K.flat(),
      ),
    );
  });

  it('names bad labels', () => {
    expect(() => alignment(K, [1, 1, 1, 1])).to.throw('two classes or more');
    expect(() => alignment(K, [1, -1])).to.throw('4 samples and 2 labels');
  });
});

describe('analysis and repair', () => {
  const indefinite = [
    [1, 2],
    [2, 1],
  ];

  it('find the spectrum and the faults', () => {
    const report = analyzeKernel(indefinite);
    expectClose([report.eigenvalues, report.conditionNumber], [3, -1, 3], FLOAT64);
    expect(report).to.include({ symmetric: true, positiveSemidefinite: false, concentrated: false });
    expect(
      analyzeKernel([
        [1, 0.001],
        [0, 1],
      ]).warnings.join(),
    ).to.match(/not symmetric.*concentrated/);
  });

  it('clip, shift or add a ridge', () => {
    expectClose(repairKernel(indefinite), [1.5, 1.5, 1.5, 1.5], FLOAT64);
    expectClose(repairKernel(indefinite, { method: 'shift' }), [2, 2, 2, 2], FLOAT64);
    expectClose(repairKernel(indefinite, { ridge: 0.5 }), [1.5, 2, 2, 1.5], FLOAT64);
  });
});
