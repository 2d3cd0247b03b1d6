import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { Circuit, densityMatrix, input, qnode, simulate, state, weight } from 'ketflow';
import * as info from 'ketflow/info';
import { expectClose, expectNoLeak } from '../support/assertions.js';
import { onEveryEngine } from '../support/engines.js';

const { entropy, fidelity, mutualInformation, purity } = info;
const { cos, sin, tan, log2, sqrt, LN2, PI } = Math;
const pairs = ({ re, im }) => Array.from(re).flatMap((real, at) => [real, im[at]]);
const tensorOf = (value) => tf.tensor(pairs(value), value.size ? [value.size, value.size, 2] : [value.re.length, 2]);
const batchOf = (values) => tf.stack(values.map(tensorOf));

/** Paths through states of three qubits, in float64. Every entry of each is complex. */
const turned = (t) =>
  new Circuit(3)
    .ry(t, 0)
    .rx(2 * t + 0.3, 1)
    .cx(0, 1)
    .rz(0.7, 1)
    .ry(1 - t, 2)
    .cx(1, 2)
    .rx(t, 0)
    .rz(t, 2)
    .rx(0.4, 2);
const PATHS = {
  amplitudes: (t) => simulate(turned(t)).amplitudes(),
  'a pure matrix': (t) => simulate(turned(t)).densityMatrix(),
  'a matrix of rank 2': (t) => simulate(new Circuit(3).bitFlip(t / 4, 0).append(turned(t))).densityMatrix(),
  'equal eigenvalues': (t) =>
    simulate(new Circuit(3).bitFlip(0.5, 0).bitFlip(0.5, 1).append(turned(t))).densityMatrix(),
  'a full matrix': (t) =>
    simulate(
      new Circuit(3)
        .bitFlip(0.2, 0)
        .bitFlip(t / 3, 1)
        .bitFlip(0.3, 2)
        .append(turned(t)),
    ).densityMatrix(),
};
const [pure, mixed, thin] = [
  info.randomState(3, { seed: 1 }),
  info.randomDensityMatrix(3, { seed: 2 }),
  info.randomDensityMatrix(3, { rank: 3, seed: 3 }),
];
const MEASURES = {
  entropy: (x) => entropy(x),
  'entropy of one qubit': (x) => entropy(x, { qubits: [1], base: 3 }),
  'entropy of two qubits': (x) => entropy(x, { qubits: [2, 0] }),
  purity: (x) => purity(x),
  'purity of a part': (x) => purity(x, { qubits: [2, 1] }),
  mutualInformation: (x) => mutualInformation(x, [0], [2]),
  'fidelity with amplitudes': (x) => fidelity(x, pure),
  'fidelity with a matrix': (x) => fidelity(x, mixed),
  'fidelity of a thin matrix': (x) => fidelity(thin, x),
};

describe('measures of tensors', () => {
  for (const [kind, path] of Object.entries(PATHS)) {
    it(`have float64's values and slopes for ${kind}`, () => {
      const [times, weights, step] = [[0.4, 1.3], [1, -2], 1e-5];
      const [here, after, before] = [0, step, -step].map((shift) => times.map((t) => path(t + shift)));
      const direction = after.map((next, at) =>
        pairs(next).map((part, i) => (part - pairs(before[at])[i]) / (2 * step)),
      );
      for (const [name, measure] of Object.entries(MEASURES)) {
        tf.tidy(() => {
          const { value, grad } = tf.valueAndGrad(measure)(batchOf(here), tf.tensor(weights));
          const slopes = times.map((_, at) => (weights[at] * (measure(after[at]) - measure(before[at]))) / (2 * step));
          expectClose(value, here.map(measure), 2e-5, name);
          expectClose(grad.reshape([2, -1]).mul(direction).sum(1), slopes, 2e-5, `slope of ${name}`);
        });
      }
    });
  }

  onEveryEngine('through a qnode', (engine) => {
    it('have slopes from product states to the most entangled', () => {
      const circuit = new Circuit(2).ry(input('t').at(), 0).cx(0, 1).rx(0.7, 0);
      const times = [0, PI / 2, PI, 0.05, 1];
      const right = [0, 0, 0, ...times.slice(3).map((t) => -sin(t) * log2(tan(t / 2)))];
      for (const measurement of [densityMatrix([0]), densityMatrix([0, 1]), state()]) {
        const f = qnode(circuit, measurement, { engine });
        const slopes = tf.grad((t) => entropy(f({ t }), { qubits: [0] }).sum())(tf.tensor(times));
        expectClose(slopes, right);
      }
    });
  });

  it('have exact gradients at the maximally mixed state', () => {
    const flat = tf.tensor([0.5, 0, 0, 0, 0, 0, 0.5, 0], [2, 2, 2]);
    expectClose([entropy(flat), purity(flat), fidelity(flat, flat)], [1, 0.5, 1]);
    expectClose(tf.grad((x) => entropy(x))(flat), flat.mul(2 * (1 - 1 / LN2)));
    const other = tf.tensor([0.64, 0, 0, 0, 0, 0, 0.36, 0], [2, 2, 2]);
    // F = (Σ √(p q))², so ∂F/∂p = √F √(q / p).
    const [first, second] = tf.grads((a, b) => fidelity(a, b))([flat, other]);
    expectClose(first, [1.4 * 0.8, 0, 0, 0, 0, 0, 1.4 * 0.6, 0]);
    expectClose(second, [0.7 / 0.8, 0, 0, 0, 0, 0, 0.7 / 0.6, 0]);
  });

  it('give orthogonal states a fidelity of 0 and no slope', () => {
    const f = qnode(new Circuit(1).rx(weight('t').at(), 0), densityMatrix([0]));
    const { value, grads } = tf.valueAndGrads((a, b) => fidelity(f({ t: a }), f({ t: b })))(
      [1, 1 + PI].map((t) => tf.scalar(t)),
    );
    expectClose([value, ...grads], [0, 0, 0]);
  });

  it('pair a single state with each sample, and add up its gradients', () => {
    const [many, one] = [batchOf([mixed, thin]), tensorOf(PATHS['a full matrix'](1))];
    const gradient = (others) => tf.grad((x) => fidelity(others, x).sum())(one);
    expectClose(gradient(many), tf.add(gradient(mixed), gradient(thin)));
    expectClose(fidelity(tensorOf(pure), many), [fidelity(pure, mixed), fidelity(pure, thin)]);
    expectClose(fidelity(simulate(turned(1)), batchOf([pure])), [fidelity(simulate(turned(1)), pure)]);
  });

  it('keep the batch axes, and tell two states of a qubit from its matrix', () => {
    const two = batchOf([1, 2].map((seed) => info.randomState(1, { seed })));
    expectClose(purity(two), [1, 1]);
    expect(purity(tensorOf(info.randomDensityMatrix(1, { seed: 1 }))).shape).to.deep.equal([]);
    expect(entropy(tf.stack([batchOf([mixed, thin, thin])])).shape).to.deep.equal([1, 3]);
    expect(fidelity(pure, batchOf([pure])).shape).to.deep.equal([1]);
  });

  it('give second derivatives, or refuse them by name', () => {
    const ket = (t) =>
      tf
        .stack([t.div(2).cos(), t.div(2).sin()])
        .reshape([2, 1])
        .mul([1, 0]);
    const entangled = (t) => tf.gather(tf.concat([ket(t), tf.zeros([1, 2])]), [0, 2, 2, 1]);
    const diagonal = (t) => entangled(t).square().reshape([2, 2, 2]);
    const curvature = (f) => tf.grad(tf.grad(f))(tf.scalar(0.7));
    expectClose(
      curvature((t) => purity(entangled(t), { qubits: [0] })),
      -cos(1.4),
    );
    expectClose(
      curvature((t) => purity(diagonal(t))),
      -cos(1.4),
    );
    expectClose(
      curvature((t) => fidelity(ket(t), [sqrt(0.5), sqrt(0.5)])),
      -sin(0.7) / 2,
    );
    expectClose(
      curvature((t) => fidelity([1, 0], diagonal(t))),
      -cos(0.7) / 2,
    );
    expect(() => curvature((t) => entropy(diagonal(t)))).to.throw(/^entropy: it has first derivatives only/);
    expect(() => curvature((t) => mutualInformation(entangled(t), [0], [1]).add(t.square()))).to.throw(
      /^mutualInformation: .*first/,
    );
    expect(() => curvature((t) => fidelity(diagonal(t), diagonal(t.mul(2))))).to.throw(/^fidelity: .*first/);
  });

  it('name what is no state, and leak nothing', async () => {
    const matrix = (...entries) =>
      tf.tensor(
        entries.flatMap((entry) => [entry, 0]),
        [1, 2, 2, 2],
      );
    const [good, three] = [batchOf([mixed, thin]), batchOf([pure, pure, pure])];
    const refusals = [
      [entropy, [tf.ones([3, 4])], /\[batch, 2\*\*n, 2\].*got float32 of shape \[3, 4\]/],
      [purity, [tf.ones([3, 4, 2])], /squared norm of sample 0 must be 1, got 8/],
      [purity, [matrix(1, 0, 0, 1)], /trace of sample 0 must be 1, got 2/],
      [purity, [matrix(1, NaN, NaN, 0)], /not Hermitian/],
      [entropy, [matrix(1, 1, 0, 0)], /not Hermitian/],
      [entropy, [matrix(1.5, 0, 0, -0.5)], /negative eigenvalue/],
      [entropy, [good, { qubits: [3] }], /qubit 3 is outside/],
      [mutualInformation, [good, [0], [0]], /qubit 0 is used twice/],
      [fidelity, [good, [1, 0]], /3 and 1 qubits/],
      [fidelity, [good, three], /shapes \[2\] and \[3\]/],
    ];
    await expectNoLeak(() => {
      for (const [measure, given, message] of refusals) expect(() => measure(...given)).to.throw(message);
      for (const measure of Object.values(MEASURES)) tf.dispose([measure(good), tf.grad(measure)(good)]);
    });
  });
});
