import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import {
  Circuit,
  checkGradients,
  expval,
  hermitian,
  input,
  metricTensor,
  pauli,
  probs,
  qnode,
  variance,
  weight,
} from 'ketflow';
import { expectClose, FLOAT64 } from '../support/assertions.js';
import { differentiate, exactMethods, onEveryEngine } from '../support/engines.js';
import { dot, oracleState } from '../support/oracle.js';

const { sin, cos, SQRT1_2 } = Math;
const [x, w] = [input('x'), weight('w')];
const vector = input('x', [2]);
const controlledRy = new Circuit(1).ry(w.at(), 0).control();

// biome-ignore format: a case on a line
const CASES = {
  'RX of a batch of inputs': [new Circuit(1).rx(x.at(), 0), expval('Z0'), { x: [0.3, 0.6] }, { outputs: [cos(0.3), cos(0.6)], x: [-0.29552, -0.564642] }],
  'CRY, which needs the four-term rule': [new Circuit(2).h(0).cry(w.at(), 0, 1), expval('X0'), { w: 0.7 }, { outputs: 0.939373, w: -0.171449 }],
  'RY inside a controlled circuit': [new Circuit(2).h(0).append(controlledRy), expval('X0'), { w: 0.7 }, { outputs: 0.939373, w: -0.171449 }],
  'a controlled global phase': [new Circuit(2).h(0).append(new Circuit(1).globalPhase(w.at()).control()), expval('X0'), { w: 0.7 }, { outputs: cos(0.7), w: -sin(0.7) }],
  'a normalised amplitude embedding': [new Circuit(1).prepare(vector.elements(), [0], { normalize: true }), expval('Z0'), { x: [[3, 4]] }, { outputs: -0.28, x: [0.3072, -0.2304] }],
  'a weight after an embedding of [1, 0]': [new Circuit(1).prepare(vector.elements()).ry(w.at(), 0), expval('Z0'), { x: [[1, 0]], w: 0.3 }, { w: -0.29552 }],
  'a trainable coefficient': [new Circuit(1).rx(0.3, 0), expval(pauli([[w.at(), 'Z0']])), { w: 2 }, { outputs: 1.910673, w: 0.955336 }],
  'a variance beside a large constant': [new Circuit(1).ry(w.at(), 0), variance('Z0 + 1e6'), { w: 0.4 }, { outputs: sin(0.4) ** 2, w: sin(0.8) }],
  'a Hermitian matrix': [new Circuit(2).ry(w.at(), 1), expval(hermitian([[1, 2], [2, -3]], [1])), { w: 0.4 }, { outputs: 2 * cos(0.4) + 2 * sin(0.4) - 1, w: 2 * cos(0.4) - 2 * sin(0.4) }],
  'a variance of an input times the identity': [new Circuit(1).h(0), variance(pauli([[x.at(), '']])), { x: [1, 2] }, { outputs: [0, 0], x: [0, 0] }],
  'a constant observable': [new Circuit(1).ry(w.at(), 0), expval('3'), { w: 0.4 }, { outputs: 3, w: 0 }],
  'a frozen weight': [new Circuit(1).ry(w.at().add(x.at()), 0).freeze('w'), expval('Z0'), { x: [0.1], w: 0.3 }, { x: -sin(0.4), w: 0 }],
  'a key that the circuit lacks': [new Circuit(1).ry(w.at(), 0), expval('Z0'), { w: 0.3, other: [1, 2] }, { w: -sin(0.3), other: [0, 0] }],
};

// biome-ignore format: each function, with its value and slope at 0.5
const FUNCTIONS = {
  'a + a²': [(a) => a.add(a.mul(a)), 0.75, 2], '1 − a': [(a) => a.neg().sub(-1), 0.5, -1], 'a / (1 + a)': [(a) => a.div(a.add(1)), 1 / 3, 4 / 9],
  '(−a)³': [(a) => a.neg().pow(3), -0.125, -0.75], 'a^a': [(a) => a.pow(a), SQRT1_2, SQRT1_2 * (1 - Math.LN2)],
  sin: [(a) => a.sin(), sin(0.5), cos(0.5)], cos: [(a) => a.cos(), cos(0.5), -sin(0.5)], tan: [(a) => a.tan(), Math.tan(0.5), cos(0.5) ** -2],
  arcsin: [(a) => a.arcsin(), Math.PI / 6, 0.75 ** -0.5], arccos: [(a) => a.arccos(), Math.PI / 3, -(0.75 ** -0.5)], arctan: [(a) => a.arctan(), Math.atan(0.5), 0.8],
  exp: [(a) => a.exp(), Math.exp(0.5), Math.exp(0.5)], log: [(a) => a.log(), -Math.LN2, 2], sqrt: [(a) => a.sqrt(), SQRT1_2, SQRT1_2],
};

onEveryEngine('gradients', (engine) => {
  for (const [title, [circuit, measurement, values, expected]] of Object.entries(CASES)) {
    it(`of ${title} are exact by every exact method, and close by finite differences`, () => {
      for (const gradient of [...exactMethods(engine), 'finiteDiff']) {
        const found = differentiate(qnode(circuit, measurement, { engine, gradient }), values);
        const tolerance = gradient === 'finiteDiff' ? 2e-4 : 2e-6;
        for (const [key, value] of Object.entries(expected))
          expectClose(found[key], value, tolerance, `${gradient}: ${key}`);
      }
    });
  }

  it('go through every function of an expression', () => {
    for (const [name, [apply, value, slope]] of Object.entries(FUNCTIONS)) {
      const found = differentiate(qnode(new Circuit(1).ry(apply(w.at()), 0), expval('X0'), { engine }), { w: 0.5 });
      expectClose([found.outputs, found.w], [sin(value), cos(value) * slope], 5e-6, name);
    }
  });

  it('reach a weight where an input’s own slope is infinite', () => {
    const f = qnode(new Circuit(1).ry(x.at().arcsin(), 0).ry(w.at(), 0), expval('Z0'), { engine });
    expectClose(tf.grad((value) => f({ x: [1], w: value }))(tf.scalar(0.3)), -cos(0.3));
  });

  it('are right when a qnode runs twice before its backward pass', () => {
    const f = qnode(new Circuit(1).ry(w.at(), 0), expval('Z0'), { engine });
    const twice = (value) => f({ w: f({ w: value }).reshape([]) });
    expectClose(tf.grad(twice)(tf.scalar(0.3)), sin(cos(0.3)) * sin(0.3));
  });

  it('by SPSA are repeatable, and approach the true one as directions are added', () => {
    const angles = weight('w', [3]);
    const circuit = new Circuit(3).each('ry', { angles });
    const estimate = (seed, directions) =>
      differentiate(qnode(circuit, expval('Z0 + 2 Z1 - Z2'), { engine, gradient: 'spsa', seed, directions }), {
        w: [0.5, 1, 1.5],
      }).w;
    expect(estimate(1, 3)).to.deep.equal(estimate(1, 3)).and.not.deep.equal(estimate(2, 3));
    // Five standard errors of a mean of 4,000 terms whose deviation is below 2.
    const errors = estimate(1, 4000).map((value, index) => value - [-sin(0.5), -2 * sin(1), sin(1.5)][index]);
    expectClose(errors, [0, 0, 0], (5 * 2) / Math.sqrt(4000));
  });
});

describe('backprop', () => {
  it('gives second derivatives', () => {
    const circuit = new Circuit(2).ry(w.at().mul(2), 0).rz(0.3, 0).cx(0, 1).rzz(w.at(), 0, 1);
    const f = qnode(circuit, probs([1]), { gradient: 'backprop' });
    const curvature = tf.grad(tf.grad((value) => f({ w: value }).mul([0, 1]).sum()));
    expectClose(curvature(tf.scalar(0.3)), 2 * cos(0.6));
  });
});

describe('metricTensor', () => {
  const angles = weight('w', [2]);

  it('is that of the Bloch sphere for RY then RZ', () => {
    const { elements, matrix } = metricTensor(new Circuit(1).ry(angles.at(0), 0).rz(angles.at(1), 0), {
      values: { w: [0.4, 1] },
    });
    expect(elements).to.deep.equal(['w[0]', 'w[1]']);
    expectClose(matrix, [0.25, 0, 0, sin(0.4) ** 2 / 4], FLOAT64);
  });

  it('is the curvature of the infidelity, with shared, controlled and embedded weights', () => {
    const [a, b] = angles.elements();
    const circuit = new Circuit(3)
      .prepare([a, 1], [2], { normalize: true })
      .h(0)
      .cry(a.mul(b), 0, 1)
      .u(b, a, x.at(), 1)
      .fsim(a, b, 1, 2)
      .rx(b.sin(), 0);
    const at = (da, db) => oracleState(circuit, { x: 0.2, w: [0.7 + da, -0.4 + db] });
    const step = 1e-4;
    const infidelity = (da, db) => {
      const [bra, ket] = [at(-da * step, -db * step), at(da * step, db * step)];
      const turned = ket.map((_, index) => (index % 2 ? -ket[index - 1] : ket[index + 1]));
      return (1 - dot(bra, ket) ** 2 - dot(bra, turned) ** 2) / (2 * step) ** 2;
    };
    const mixed = (infidelity(1, 1) - infidelity(1, -1)) / 4;
    const { matrix } = metricTensor(circuit, { values: { x: 0.2, w: [0.7, -0.4] } });
    expectClose(matrix, [infidelity(1, 0), mixed, mixed, infidelity(0, 1)], 1e-6);
  });

  it('refuses a circuit with nothing to train', () => {
    expect(() => metricTensor(new Circuit(1).h(0), { values: {} })).to.throw('no trainable weights');
  });
});

describe('checkGradients', () => {
  it('passes every deterministic method on a smooth circuit', () => {
    const circuit = new Circuit(2).ry(x.at(), 0).crx(w.at(), 0, 1);
    const report = checkGradients(circuit, probs(), { values: { x: [0.3, 1.2], w: 0.8 } });
    expect(report.methods.map(({ gradient }) => gradient)).to.deep.equal([
      'adjoint',
      'backprop',
      'parameterShift',
      'finiteDiff',
    ]);
    expect(report.ok).to.equal(true);
  });

  it('names the method and the element that are off', () => {
    const angles = weight('w', [2]);
    const circuit = new Circuit(1).ry(angles.at(0), 0).ry(angles.at(1).mul(50), 0);
    const report = checkGradients(circuit, expval('Z0'), {
      values: { w: [0.3, 0.01] },
      methods: ['adjoint', 'finiteDiff'],
      tolerance: 3e-6,
    });
    expect(report.ok).to.equal(false);
    expect(report.methods.map(({ ok }) => ok)).to.deep.equal([true, false]);
    expect(report.methods[1].worst).to.equal('w[1]');
  });
});

describe('second derivatives', () => {
  const t = weight('t').at();
  const unary = ['neg', 'sin', 'cos', 'tan', 'arcsin', 'arccos', 'arctan', 'exp', 'log', 'sqrt'].map((name) =>
    t[name](),
  );
  for (const angle of [...unary, t.pow(3), t.sub(1).pow(2), t.add(1).pow(t), t.cos().div(t.add(1))]) {
    it(`through ${angle}`, () => {
      const circuit = new Circuit(1).rx(angle, 0);
      const [at, step] = [(value) => Math.cos(circuit.bind({ t: value }).operations[0].angles[0]), 1e-4];
      const expected = (at(0.3 + step) - 2 * at(0.3) + at(0.3 - step)) / step ** 2;
      for (const gradient of ['adjoint', 'backprop']) {
        const f = qnode(circuit, expval('Z0'), { gradient });
        expectClose(tf.grad(tf.grad((value) => f({ t: value }).sum()))(tf.scalar(0.3)), expected);
      }
    });
  }
});
