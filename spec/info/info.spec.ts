import { expect } from 'chai';
import { Circuit, expval, input, pauli, randomLayers, simulate, weight } from 'ketflow';
import * as info from 'ketflow/info';
import * as math from 'mathjs';
import { CHANNELS } from '#internal/src/circuit/channels/table.js';
import { adjoint, multiply, pickRows, shaped } from '#internal/src/support/linear-algebra/dense.js';
import { expectClose, expectRejection } from '../support/assertions.js';

const { cos, sin, log, log2, sqrt, SQRT1_2, PI } = Math;
const TOLERANCE = 1e-11;
const range = (count) => [...Array(count).keys()];
const close = (actual, expected, tolerance = TOLERANCE) => expectClose(actual, expected, tolerance);
const same = (a, b) => close([a.re, a.im], [b.re, b.im]);
const arbitrary = (rows, columns) =>
  shaped(
    {
      re: Float64Array.from(range(rows * columns), (at) => sin(at * at)),
      im: Float64Array.from(range(rows * columns), (at) => cos(at ** 3)),
    },
    rows,
  );
const rebuilt = (left, values, right) => multiply(left, pickRows(adjoint(right), range(values.length), values));

describe('linear algebra', () => {
  it('decomposes Hermitian matrices, degenerate ones too', () => {
    for (const size of [1, 2, 3, 17]) {
      const matrix = multiply(arbitrary(size, 2), adjoint(arbitrary(size, 2)));
      const { values, vectors } = info.hermitianEigen(matrix);
      same(rebuilt(vectors, values, vectors), matrix);
      close(info.norm(vectors), sqrt(size));
    }
    close(info.hermitianEigen(pauli('XX + YY + ZZ').matrix()).values, [-3, 1, 1, 1]);
  });

  it('gives singular values, ranks, norms and condition numbers', () => {
    for (const matrix of [arbitrary(7, 3), arbitrary(3, 7), multiply(arbitrary(6, 2), arbitrary(2, 6))]) {
      const { u, values, v } = info.svd(matrix);
      same(rebuilt(u, values, v), matrix);
      close([info.norm(u, 'spectral'), info.rank(matrix)], [1, matrix.rows === 6 ? 2 : 3]);
    }
    const matrix = [
      [3, 0],
      [4, 5],
    ];
    close(
      ['frobenius', 'spectral', 'trace', 'one', 'infinity'].map((kind) => info.norm(matrix, kind)),
      [sqrt(50), sqrt(45), sqrt(80), 7, 9],
    );
    expect([
      info.conditionNumber(matrix).toFixed(9),
      info.conditionNumber([
        [1, 2],
        [2, 4],
      ]),
    ]).to.deep.equal(['3.000000000', Infinity]);
  });

  it('factors, fits and takes logarithms, with mathjs to check', () => {
    const positive = multiply(arbitrary(4, 6), adjoint(arbitrary(4, 6)));
    const lower = info.cholesky(positive);
    same(multiply(lower, adjoint(lower)), positive);
    expect(lower.re[1]).to.equal(0);
    close(
      info.leastSquares(
        [
          [1, 0],
          [1, 1],
          [1, 2],
        ],
        [0, 2, 1],
      ).re,
      [0.5, 0.5],
    );
    for (const matrix of [
      positive,
      info.fromMathjs([
        [2, 1],
        [0, 2],
      ]),
      arbitrary(3, 3),
      new Circuit(2).cx(0, 1).matrix(),
    ]) {
      same(info.fromMathjs(math.expm(info.toMathjs(info.matrixLog(matrix)))), matrix);
    }
    close(info.matrixLog([[-1]]).im, [PI]);
  });

  it('names what it cannot take', () => {
    expect(() =>
      info.hermitianEigen([
        [0, 1],
        [0, 0],
      ]),
    ).to.throw('not Hermitian');
    expect(() =>
      info.cholesky([
        [1, 2],
        [2, 1],
      ]),
    ).to.throw('not positive definite');
    expect(() =>
      info.matrixLog([
        [1, 0],
        [0, 0],
      ]),
    ).to.throw('singular');
    expect(() => info.svd([[1, 2], [3]])).to.throw('row 1 has 1 entries');
    expect(() => info.purity([1, 1])).to.throw('squared norm must be 1, got 2');
  });
});

describe('measures of states', () => {
  const [c, s] = [cos(0.4), sin(0.4)];
  const entangled = new Circuit(3).ry(0.8, 0).cx(0, 2).h(1).s(1);
  const binary = -(c * c * log2(c * c) + s * s * log2(s * s));

  it('agree for every way of giving a state', () => {
    const pure = simulate(entangled);
    for (const state of [
      pure,
      pure.amplitudes(),
      info.toMathjs(pure.densityMatrix()),
      simulate(entangled, { method: 'mps' }),
      simulate(entangled, { method: 'densityMatrix' }),
    ]) {
      close(info.partialTrace(state, [1, 2]).re, [c * c, 0, 0, s * s]);
      close(
        [info.entropy(state, { qubits: [2] }), info.entropy(state), info.mutualInformation(state, [0], [2])],
        [binary, 0, 2 * binary],
      );
      close(
        [info.purity(state, { qubits: [0, 1] }), info.negativity(state, [0]), info.fidelity(state, pure)],
        [c ** 4 + s ** 4, c * s, 1],
      );
      close([info.blochVector(state, 1), info.measureInBasis(state, 'Y1 Z2')], [0, 1, 0, c * c, 0, s * s, 0]);
      close(info.outcomeProbabilities(state, 'Z0 + Z2').map(Object.values), [-2, s * s, 0, 0, 2, c * c]);
    }
    close(info.schmidtCoefficients(pure, [0, 1]), [c, s]);
    close(info.permuteQubits([0, 1, 0, 0, 0, 0, 0, 0], [1, 2, 0]).re, [0, 0, 0, 0, 1, 0, 0, 0]);
    close(
      info.measureInBasis(
        [c, s],
        [
          [c, -s],
          [s, c],
        ],
      ),
      [1, 0],
    );
  });

  it('compare mixed qubits as their Bloch vectors say', () => {
    const [a, b] = [new Circuit(1).depolarizing(0.3, 0), new Circuit(1).ry(1, 0).depolarizing(0.15, 0)].map((circuit) =>
      simulate(circuit),
    );
    close(info.fidelity(a, b), (1 + 0.48 * cos(1) + sqrt((1 - 0.36) * (1 - 0.64))) / 2);
    close(info.traceDistance(a, b), sqrt(0.36 + 0.64 - 0.96 * cos(1)) / 2);
  });

  it('compare distributions and counts', () => {
    close(
      [info.hellingerDistance([1, 0], { 0: 5, 1: 5 }), info.klDivergence([1, 0], [1, 3])],
      [sqrt(1 - SQRT1_2), log(4)],
    );
    expect(info.klDivergence([1, 1], [1, 0])).to.equal(Infinity);
  });
});

describe('channel forms', () => {
  const FORMS = ['kraus', 'choi', 'superoperator', 'pauliTransfer', 'chi'];

  it('have their known matrices', () => {
    const damping = (to) => info.convertChannel(CHANNELS.amplitudeDamping.kraus(0.36), { from: 'kraus', to }).re;
    close(damping('pauliTransfer'), [1, 0, 0, 0, 0, 0.8, 0, 0, 0, 0, 0.8, 0, 0.36, 0, 0, 0.64]);
    close(damping('choi'), [1, 0, 0, 0.8, 0, 0, 0, 0, 0, 0, 0.36, 0, 0.8, 0, 0, 0.64]);
    close(damping('superoperator'), [1, 0, 0, 0.36, 0, 0.8, 0, 0, 0, 0, 0.8, 0, 0, 0, 0, 0.64]);
    close(
      info
        .convertChannel(CHANNELS.pauliChannel.kraus(0.1, 0.2, 0.3), { from: 'kraus', to: 'chi' })
        .re.filter((_, at) => at % 5 === 0),
      [0.4, 0.1, 0.2, 0.3],
    );
    close(
      info.convertChannel([new Circuit(1).s(0).matrix()], { from: 'kraus', to: 'pauliTransfer' }).re.subarray(4, 12),
      [0, 0, -1, 0, 0, 1, 0, 0],
    );
  });

  it('convert into each other', () => {
    const kraus = [1, 2]
      .map((seed) => info.randomUnitary(2, { seed }))
      .map(({ size, re, im }) => ({ size, re: re.map((x) => x * SQRT1_2), im: im.map((x) => x * SQRT1_2) }));
    const choi = info.convertChannel(kraus, { from: 'kraus', to: 'choi' });
    for (const form of FORMS)
      same(
        info.convertChannel(info.convertChannel(choi, { from: 'choi', to: form }), { from: form, to: 'choi' }),
        choi,
      );
  });
});

describe('random states and one-qubit gates', () => {
  it('have Haar moments', () => {
    const mean = (valueAt) => range(2000).reduce((sum, seed) => sum + valueAt(seed) / 2000, 0);
    const traceSquared = ({ re, im }) => (re[0] + re[3]) ** 2 + (im[0] + im[3]) ** 2;
    close(
      mean((seed) => traceSquared(info.randomUnitary(1, { seed }))),
      1,
      5 / sqrt(2000),
    );
    close(
      mean((seed) => info.purity(info.randomState(2, { seed }), { qubits: [0] })),
      4 / 5,
      0.66 / sqrt(2000),
    );
  });

  it('go to and from each form with their phase', () => {
    const gates = [
      ...range(10).map((seed) => info.randomUnitary(1, { seed })),
      ...['id', 'x', 'y', 'z', 'h', 't'].map((name) => new Circuit(1)[name](0).matrix()),
    ];
    for (const gate of gates)
      for (const form of ['Quaternion', 'AxisAngle', 'EulerAngles'])
        same(info[`from${form}`](info[`to${form}`](gate)), gate);
    close(Object.values(info.toAxisAngle(new Circuit(1).rx(0.7, 0).matrix())), [1, 0, 0, 0.7, 0]);
  });
});

describe('diagnostics', () => {
  const options = { samples: 4000, seed: 1 };
  const product = (qubits) => new Circuit(qubits).each('ry', { angles: weight('w', [qubits]) });

  it('average over random circuits on request', async () => {
    // The variance is 1/2 for RX and 0 for RZ, so over both it is 1/4.
    const build = (qubits, seed) => randomLayers({ qubits, rotations: ['rx', 'rz'], seed });
    const run = (make, samples) => info.gradientVariance(make, { widths: [1], samples, seed: 1, resample: true });
    // Four standard errors: the squared slope has a variance of 1/8.
    expectClose((await run(build, 200))[0].variance, 0.25, 4 * Math.sqrt(1 / 8 / 200));
    expect(await run(build, 5)).to.deep.equal(await run(build, 5));
    let layers = 1;
    await expectRejection(
      run((qubits) => randomLayers({ qubits, layers: layers++ }), 2),
      /must have the same weights/,
    );
  });

  it('find the plateau of a global cost: a variance of 2⁻ⁿ', async () => {
    const found = await info.gradientVariance(product, {
      ...options,
      widths: [1, 2, 4],
      observable: (qubits) => 'Z'.repeat(qubits),
    });
    close(
      found.map(({ qubits, variance }) => variance * 2 ** qubits),
      [1, 1, 1],
      0.16,
    );
  });

  it('measure expressibility and entanglement', async () => {
    const t = weight('w').at();
    close(await info.expressibility(new Circuit(1).rz(t, 0), options), log(75));
    expect(
      await info.expressibility(new Circuit(1).ry(t.div(PI).arccos(), 0).rz(weight('v').at(), 0), options),
    ).to.be.below(0.02);
    close(await info.entanglingCapability(product(2), options), 0);
    close(await info.entanglingCapability(new Circuit(2).ry(t, 0).cx(0, 1), options), 0.5, 0.03);
  });

  it('give Fourier coefficients', () => {
    const x = input('x', [2]);
    const circuit = new Circuit(1).ry(x.at(0), 0).ry(x.at(0).mul(2).add(x.at(1)), 0);
    const spectrum = info.fourierSpectrum(circuit, 'Z0 + 2', x.at(0), { values: { x: [0, 0.3] } });
    const present = spectrum.filter(({ coefficient }) => Math.hypot(coefficient.re, coefficient.im) > 1e-9);
    close(
      present.map(({ frequency, coefficient }) => [frequency, coefficient.re, coefficient.im]),
      [0, 2, 0, 3, cos(0.3) / 2, sin(0.3) / 2],
    );
  });

  it('count hardware circuits at any width', () => {
    const circuit = new Circuit(100).rx(input('x').at(), 0).ry(weight('a').at(), 0).crz(weight('b').at(), 0, 99);
    const cost = (more) =>
      info.hardwareCost(circuit, expval(['Z0 + Z99', 'X0']), { batchSize: 10, shots: 100, ...more });
    expect(cost()).to.deep.equal({ bases: 2, evaluations: 7, circuits: 140, shots: 14_000 });
    expect([cost({ inputGradients: true }).evaluations, cost({ gradient: 'spsa' }).evaluations]).to.deep.equal([9, 3]);
  });
});
