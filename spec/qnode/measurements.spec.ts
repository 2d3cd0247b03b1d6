import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import {
  Circuit,
  checkGradients,
  densityMatrix,
  expval,
  input,
  NoiseModel,
  overlap,
  pauli,
  postselect,
  probs,
  qnode,
  simulate,
  state,
  statesOf,
  variance,
  weight,
} from 'ketflow';
import { exportLayer } from 'ketflow/interop';
import { quantum } from 'ketflow/layers';
import { expectClose, expectNoLeak, numbers } from '../support/assertions.js';
import { differentiate, exactMethods, onEveryEngine } from '../support/engines.js';
import { dot, numericGradient, oracleState } from '../support/oracle.js';
import { warningsOf } from '../support/warnings.js';

const [t, w, c] = [input('t').at(), weight('w').at(), weight('c').at()];
const circuit = () => new Circuit(3).rx(t, 0).ry(0.7, 1).cry(w, 1, 2).rxx(0.9, 0, 2).crz(t.mul(2), 0, 1).s(1);
const values = { t: [0.4, 1.1], w: 0.8, c: 0.6 };
const H = pauli([
  [c, 'Y0 X1'],
  [0.5, 'Z2'],
  [2, ''],
]);
const upstream = (count) => Array.from({ length: count }, (_, at) => Math.sin(at + 1));
const flattened = (results) => tf.concat(results.map((result) => result.flatten()));

function expectSame(f, g, given = values) {
  const factors = upstream(tf.tidy(() => g(given).size));
  const [found, expected] = [f, g].map((own) => differentiate(own, given, factors));
  for (const key of Object.keys(expected)) expectClose(found[key], expected[key], undefined, key);
}

/** Holds a qnode's values and gradients against a float64 function of one sample. */
function expectOracle(f, oracle) {
  const all = ([first, second, ownW, ownC]) => [first, second].flatMap((ownT) => oracle({ t: ownT, w: ownW, c: ownC }));
  const point = [...values.t, values.w, values.c];
  const factors = upstream(all(point).length);
  const found = differentiate(f, values, factors);
  expectClose(found.outputs, all(point));
  expectClose(
    [found.t, found.w, found.c],
    numericGradient((at) => dot(factors, all(at)), point),
    undefined,
    'gradient',
  );
}

/** ⟨a|M|b⟩ as [re, im], for states of (re, im) pairs. */
function element(a, { size, re, im }, b) {
  const result = [0, 0];
  for (let at = 0; at < size * size; at++) {
    const [row, column] = [2 * Math.floor(at / size), 2 * (at % size)];
    const [x, y] = [re[at] * b[column] - im[at] * b[column + 1], re[at] * b[column + 1] + im[at] * b[column]];
    result[0] += a[row] * x + a[row + 1] * y;
    result[1] += a[row] * y - a[row + 1] * x;
  }
  return result;
}

onEveryEngine('measurements', (engine) => {
  for (const gradient of exactMethods(engine)) {
    const options = { engine, gradient };

    it(`in a list are what each is alone, by ${gradient}`, () => {
      const noise = new NoiseModel().readout({ oneForZero: 0.1, zeroForOne: 0.2 });
      const list = [probs([2, 0]), expval([H, 'Z2']), variance(H), densityMatrix([1]), probs([1])];
      for (const [own, measurements, more] of [
        [circuit(), [...list, state()], {}],
        [circuit().amplitudeDamping(0.2, 0), list, { noise }],
      ]) {
        const f = qnode(own, measurements, { ...options, ...more });
        const alone = measurements.map((measurement) => qnode(own, measurement, more));
        expect(f.outputShapes).to.deep.equal(alone.map(({ outputShape }) => outputShape));
        expectSame(
          (given) => flattened(f(given)),
          (given) => flattened(alone.map((g) => g(given))),
        );
      }
    });

    it(`give overlaps, by ${gradient}`, () => {
      const left = new Circuit(3)
        .prepare([0.6, { re: 0, im: 0.8 }], [1])
        .ry(w.mul(3), 0)
        .rx(c, 2)
        .globalPhase(w);
      const leftState = (given) =>
        oracleState(
          new Circuit(3)
            .rx(-2 * Math.acos(0.6), 1)
            .ry(w.mul(3), 0)
            .rx(c, 2)
            .globalPhase(w),
          given,
        );
      expectOracle(qnode(circuit(), overlap(left, [H, 'X0']), options), (given) =>
        [H, pauli('X0')].flatMap((sum) =>
          element(leftState(given), sum.matrix({ qubits: 3, values: given }), oracleState(circuit(), given)),
        ),
      );
    });

    it(`are postselected, by ${gradient}`, () => {
      const sum = H.add('X2 Y0');
      const list = [state(), expval(sum), variance(sum), probs([2, 0]), probs([1]), densityMatrix([1])];
      const f = qnode(
        circuit(),
        list.map((one) => postselect(one, { 2: 1 })),
        options,
      );
      const byRow = (given) =>
        tf.concat(
          f(given).map((result) => result.reshape([2, -1])),
          1,
        );
      expectOracle(byRow, (given) => {
        const kept = oracleState(circuit(), given).fill(0, 0, 8);
        const psi = [...kept].map((part) => part / Math.sqrt(dot(kept, kept)));
        const mean = (operator) =>
          element(
            psi,
            pauli([[1, '']])
              .mul(operator)
              .matrix({ qubits: 3, values: given }),
            psi,
          )[0];
        const [z0, x, y, z] = ['Z0', 'X1', 'Y1', 'Z1'].map(mean);
        const halves = [0, 1 + z0, 0, 1 - z0, 1 + z, 1 - z, 1 + z, 0, x, -y, x, y, 1 - z, 0];
        return [...psi, mean(sum), mean(sum.mul(sum)) - mean(sum) ** 2, ...halves.map((part) => part / 2)];
      });
    });

    it(`take a weight for each sample, by ${gradient}`, () => {
      const f = qnode(new Circuit(1).rx(weight('v', [2]).at(1), 0).rx(t, 0), expval(pauli([[c, 'Z0']])), options);
      const found = differentiate(
        f,
        {
          v: [
            [9, 0.1],
            [9, 0.5],
          ],
          t: 0.2,
          c: [2, 3],
        },
        [1, 1],
      );
      expectClose(found.outputs, [2 * Math.cos(0.3), 3 * Math.cos(0.7)]);
      expectClose(found.v, [0, -2 * Math.sin(0.3), 0, -3 * Math.sin(0.7)]);
      expectClose(found.c, [Math.cos(0.3), Math.cos(0.7)]);
    });
  }

  it('have the second derivatives of backprop, from a pure or mixed start', () => {
    const list = [probs([1]), variance('X0 + Z1'), densityMatrix([0]), postselect(expval('Y0'), { 1: 0 })];
    const [first, second] = [new Circuit(2).rx(w, 0).ry(0.7, 1).crz(w, 0, 1), new Circuit(2).rxx(w, 0, 1).s(0)];
    for (const [measurement, shape, more] of [
      [state(), [4, 2], [overlap(first, 'Z0')]],
      [densityMatrix(), [4, 4, 2], []],
    ]) {
      const curvature = (options) => {
        const f = qnode(first, measurement, options);
        const g = qnode(second, [...list, ...more], { ...options, initialState: input('s', shape) });
        const loss = (own) =>
          flattened(g({ w: own, s: f({ w: own }) }))
            .add(0.3)
            .sin()
            .sum();
        return tf.grad((own) => tf.grad(loss)(own).sum())(tf.tensor([0.8, -0.4]));
      };
      expectClose(curvature({ engine }), curvature({ gradient: 'backprop' }));
    }
  });

  it('are sampled in a list, and postselected', () => {
    const list = [expval(H), probs([0]), postselect(probs([0]), { 1: 0 }), postselect(expval('Y0'), { 1: 0 })];
    const sampled = () => numbers(flattened(qnode(circuit(), list, { engine, shots: 1e6, seed: 1 })(values)));
    expectClose(sampled(), flattened(qnode(circuit(), list)(values)), 3e-3);
    expect(sampled()).to.deep.equal(sampled());
  });
});

describe('a start state', () => {
  const turn = () => new Circuit(2).rx(w, 0);
  const [cos, sin] = [Math.cos(0.8), Math.sin(0.8)];
  const plusI = new Circuit(2).h(0).s(0);

  it('takes every form, and no noise of gates', () => {
    const noise = new NoiseModel().after(new Circuit(1).bitFlip(0.5, 0), { qubits: [1] });
    const noisy = simulate(plusI.copy().phaseFlip(0.25, 0));
    for (const [initialState, expected] of [
      ['10', [cos, -1]],
      [
        [0, 0.6, 0, 0.8],
        [-cos, -0.28],
      ],
      [simulate(plusI), [sin, 1]],
      [qnode(plusI, state())(), [sin, 1]],
      [noisy, [sin / 2, 1]],
    ]) {
      for (const more of [{}, { noise }])
        expectClose(qnode(turn(), expval(['Z0', 'Z1']), { initialState, ...more })({ w: 0.8 }), expected);
    }
  });

  it('comes from a data set of circuits', () => {
    const samples = [plusI, simulate(new Circuit(2).x(0))];
    for (const [shape, mixed] of [
      [[4, 2], false],
      [[4, 4, 2], true],
    ]) {
      const f = qnode(turn(), expval('Z0'), { initialState: input('s', shape) });
      expectClose(f({ s: statesOf(samples, { mixed }), w: 0.8 }), [sin, -cos]);
    }
    const noise = new NoiseModel().after(new Circuit(1).bitFlip(0.25, 0));
    expectClose(statesOf([new Circuit(1).x(0)], { noise, mixed: true }), [0.25, 0, 0, 0, 0, 0, 0.75, 0]);
    expect(() => statesOf([new Circuit(1).x(0)], { noise })).to.throw(/sample 0 is a mixed state.*mixed: true/);
    expect(() => statesOf([plusI, new Circuit(1)])).to.throw(/sample 1 has 1 qubit, and the first has 2/);
    expect(() => statesOf([plusI, turn()])).to.throw(/sample 1: no value for the weight 'w'/);
  });

  it('is refused with the cause', () => {
    const from =
      (initialState, own = turn()) =>
      () =>
        qnode(own, probs(), { initialState });
    expect(from([1, 1, 0, 0])).to.throw(/initialState: the amplitudes have norm 1.41/);
    expect(from([1, 0])).to.throw(/initialState: a state of 2 qubits needs 4 amplitudes, got 2/);
    expect(from('1')).to.throw(/a string of 2 zeros and ones/);
    expect(from('01', new Circuit(2).prepare([0, 1], [1]))).to.throw(/cannot follow an initialState/);
  });
});

describe('derived measurements', () => {
  const pair = () => new Circuit(2).ry(t, 0).cx(0, 1);

  it('refuse an outcome that does not occur, and leak nothing', async () => {
    for (const measurement of [expval('Z0'), probs(), state(), densityMatrix([0])]) {
      const f = qnode(pair(), postselect(measurement, { 1: 1 }));
      await expectNoLeak(() => {
        expect(() => f({ t: [1, 0] })).to.throw(
          /for sample 1, the postselected outcome \(1 on qubit 1\) has probability zero/,
        );
        f({ t: [1, 2] }).dispose();
      });
    }
    expect(() => qnode(pair(), postselect(probs(), { 0: 0, 1: 1 }), { shots: 50 })({ t: 1 })).to.throw(
      /none of 50 shots/,
    );
    expect(String(await warningsOf(() => qnode(pair(), postselect(probs(), { 1: 1 }))({ t: 0.01 })))).to.match(
      /magnifies rounding/,
    );
  });

  it('are refused by name where they cannot work', () => {
    const selected = postselect(probs(), { 1: 1 });
    expect(() => qnode(pair(), overlap(pair()), { shots: 5 })).to.throw(/shots cannot estimate overlap\(\)/);
    expect(() => qnode(pair(), [probs(), densityMatrix()], { shots: 5 })).to.throw(
      /shots cannot estimate densityMatrix/,
    );
    expect(() => qnode(pair().bitFlip(0.1, 0), overlap(pair()))).to.throw(/in overlap\(\).*needs a pure state/);
    expect(() => qnode(pair(), overlap(new Circuit(1)))).to.throw(/circuits of one width/);
    expect(() => qnode(pair(), postselect(probs(), { 2: 1 }))).to.throw(/postselect: qubit 2 is outside/);
    expect(() => postselect(probs(), { 0: 2 })).to.throw(/the bit of qubit 0 must be/);
    expect(() => postselect(selected, { 0: 1 })).to.throw(/got postselect\(\)/);
    expect(() => qnode(pair(), [])).to.throw(/list of measurements is empty/);
    expect(() => quantum({ circuit: pair(), measurement: [probs()] })).to.throw(/a layer has one measurement/);
    expect(() => checkGradients(pair(), selected, { values })).to.throw(/postselect\(\) works only in a qnode/);
    const layer = quantum({ circuit: pair(), measurement: selected });
    layer.apply(tf.ones([1, 1]));
    expect(() => exportLayer(layer, 1)).to.throw(/postselect\(\) works only in a qnode/);
  });

  it('give empty results for an empty batch', () => {
    const shapes = qnode(pair(), [probs(), overlap(pair())])({ t: tf.zeros([0]) }).map(({ shape }) => shape);
    expect(shapes).to.deep.equal([
      [0, 4],
      [0, 1, 2],
    ]);
  });

  it('are stored with a layer, as version 2', () => {
    const own = new Circuit(2).ry(w, 0).cx(0, 1);
    const psi = statesOf([new Circuit(2).rx(0.3, 1), new Circuit(2).h(0).s(0)]);
    for (const [measurement, version] of [
      [probs(), 1],
      [densityMatrix([1]), 2],
      [postselect(expval('X0'), { 1: 0 }), 2],
      [overlap(new Circuit(2).rx(c, 0), 'Y1'), 2],
    ]) {
      const options = { initialState: input('psi', [4, 2]) };
      const layer = quantum({
        circuit: own,
        measurement,
        values: { w: 0.8, ...('left' in measurement && { c: 0.6 }) },
        ...options,
      });
      const config = layer.getConfig();
      expect(JSON.parse(config.definition.name).version).to.equal(version);
      const copy = layer.constructor.fromConfig(layer.constructor, config);
      expectClose(copy.apply(psi), qnode(own, measurement, options)({ ...values, psi }));
    }
  });
});
