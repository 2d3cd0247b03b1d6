import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import fc from 'fast-check';
import { Circuit, expval, input, NoiseModel, probs, qnode, weight } from 'ketflow';
import { alignment, fidelityKernel, projectedKernel } from 'ketflow/kernels';
import { expectClose, expectNoLeak } from '../support/assertions.js';
import { onEveryEngine } from '../support/engines.js';
import { derivativeAtZero, expectOracleDerivative, numericDerivative } from '../support/higher-orders.js';
import { holds, randomCases, randomNoisyCases } from '../support/random-circuits.js';

const { sin, cos } = Math;
const w = weight('w').at();
const turned = (options) => qnode(new Circuit(1).ry(w, 0), expval('Z0'), options);
const derivativeOf = (f, at, order) => derivativeAtZero((t) => f({ w: t.add(at) }).sum(), order);

onEveryEngine('higher derivatives', (engine) => {
  const KINDS = { pure: randomCases, noisy: randomNoisyCases };
  const isSlow = engine === 'tensor' || engine === 'gpu';
  for (const [kind, cases] of Object.entries(KINDS)) {
    for (const [gradient, order, gates, runs] of [
      ['adjoint', 2, 10, 25],
      ['adjoint', 3, 6, 10],
      ['parameterShift', 2, 4, 8],
    ]) {
      it(`of order ${order} by ${gradient} are the oracle's for ${kind} circuits`, () =>
        holds(
          fc.asyncProperty(cases({ qubits: 3, gates, rows: 2 }), (given) =>
            expectOracleDerivative(given, order, { engine, gradient }),
          ),
          isSlow ? 2 : runs,
        ));
    }
  }

  it('of third order by parameter shift are those of the cosine, and leak nothing', () =>
    expectNoLeak(() =>
      tf.tidy(() => expectClose(derivativeOf(turned({ engine, gradient: 'parameterShift' }), 0.4, 3), sin(0.4))),
    ));
});

onEveryEngine('higher derivatives of large states', (engine) => {
  if (engine === 'tensor') return;
  for (const order of [2, 3]) {
    it(`of order ${order} are the oracle's where tangent passes run`, () => {
      const cases = randomCases({ qubits: 10, gates: 30, rows: 3 }).filter(({ circuit }) => circuit.qubits >= 9);
      return holds(
        fc.asyncProperty(cases, (given) => expectOracleDerivative(given, order, { engine })),
        engine === 'gpu' ? 1 : 3,
      );
    });
  }

  it("are the oracle's over several tiles", () => {
    const [x, v] = [input('x', [2]), weight('w', [3])];
    const circuit = new Circuit(15);
    for (let at = 0; at < 30; at++) {
      const [qubit, next] = [at % 15, (at + 4) % 15];
      circuit
        .ry(v.at(at % 3), qubit)
        .rz(x.at(at % 2), qubit)
        .cx(qubit, next)
        .crx(v.at(0), next, (at + 9) % 15);
    }
    return expectOracleDerivative(
      { circuit, measurement: expval(['Z0', 'Z14', 'Y7']), x: [[0.3, 0.2]], w: [0.4, -0.2, 0.1] },
      2,
      { engine },
    );
  });
});

describe('higher derivatives', () => {
  it('are exact up to the sixth, and then name the methods that go on', () => {
    for (const order of [2, 3, 4, 5, 6])
      expectClose(derivativeOf(turned(), 0.4, order), cos(0.4 + (order * Math.PI) / 2));
    expect(() => derivativeOf(turned(), 0.4, 7)).to.throw(
      "derivatives past order 6 need gradient: 'parameterShift' or 'backprop'",
    );
  });

  it('are refused for a result from outside the inner gradient', () => {
    const slope = (value) => {
      const result = turned()({ w: value }).sum();
      return tf.grad(() => result)(value);
    };
    expect(() => tf.grad(slope)(0.4)).to.throw(
      "qnode: for a second derivative, call it inside the inner gradient's function",
    );
  });

  it('keep their precision for tiny and for huge directions', () => {
    const slope = tf.grad((value) => turned()({ w: value }).sum());
    for (const size of [1e-20, 1e20])
      expectClose(
        tf
          .grad((value) => slope(value).mul(size))(0.4)
          .div(size),
        -cos(0.4),
      );
  });

  it("reach a channel's strength", () => {
    // ⟨X⟩ = sin w · √(1 − w)
    const f = qnode(new Circuit(1).ry(w, 0).amplitudeDamping(w, 0), expval('X0'));
    for (const order of [2, 3])
      expectClose(
        derivativeOf(f, 0.3, order),
        numericDerivative((t) => sin(0.3 + t) * Math.sqrt(0.7 - t), order),
      );
  });

  it('pass through zero-noise extrapolation', () => {
    const options = {
      noise: new NoiseModel().after(new Circuit(1).depolarizing(0.05, 0)),
      mitigation: { scales: [1, 3] },
    };
    const shrunk = turned(options)({ w: 0 }).dataSync()[0];
    expectClose(derivativeOf(turned(options), 0.4, 2), -shrunk * cos(0.4));
  });

  it('are estimated from shots', () => {
    // Four circuits, each with the factor 1/4: the standard error is below 0.5 / √shots.
    expectClose(derivativeOf(turned({ shots: 40_000, seed: 1 }), 0.4, 2), -cos(0.4), (5 * 0.5) / 200);
  });

  for (const gradient of ['finiteDiff', 'spsa']) {
    it(`are estimated by ${gradient}`, () =>
      expectClose(derivativeOf(turned({ gradient, step: 0.03, seed: 1 }), 0.4, 2), -cos(0.4), 1e-3));
  }

  it('of a few probabilities of many qubits are right', () => {
    const f = qnode(new Circuit(6).ry(w, 0).cx(0, 5).h(3), probs([5]));
    expectClose(
      derivativeAtZero(
        (t) =>
          f({ w: t.add(0.4) })
            .mul([0, 1])
            .sum(),
        2,
      ),
      cos(0.4) / 2,
    );
  });

  it('are zero for a frozen weight', () => {
    const f = qnode(new Circuit(1).ry(weight('w', [], { trainable: false }).at(), 0), expval('Z0'));
    expectClose(derivativeOf(f, 0.4, 2), 0);
  });
});

describe('higher derivatives of kernels', () => {
  const map = new Circuit(1).ry(input('x', [1]).at(0).mul(w), 0);
  const KERNELS = {
    fidelity: [fidelityKernel, {}, (gap) => cos(gap / 2) ** 2],
    projected: [projectedKernel, {}, (gap) => Math.exp(cos(gap) - 1)],
    'noisy fidelity': [
      fidelityKernel,
      { noise: new NoiseModel().after(new Circuit(1).depolarizing(0.15, 0)) },
      (gap) => (1 + 0.8 ** 2 * cos(gap)) / 2,
    ],
  };
  for (const [title, [make, options, ofGap]] of Object.entries(KERNELS)) {
    it(`are right for the samples and weights of a ${title} kernel`, () => {
      const entry = (t) =>
        make(map, { ...options, weights: { w: t.add(0.8) } })
          .matrix(t.add(1.5).reshape([1, 1]), [[0.2]])
          .sum();
      for (const order of [2, 3])
        expectClose(
          derivativeAtZero(entry, order),
          numericDerivative((t) => ofGap((0.8 + t) * (1.3 + t)), order),
          1e-4,
        );
    });
  }

  it('pass through alignment', () => {
    const aligned = (t) => alignment(fidelityKernel(map, { weights: { w: t.add(0.8) } }).matrix([[0], [2]]), [1, -1]);
    const exact = (k) => (1 - k) / Math.sqrt(2 + 2 * k * k);
    expectClose(
      derivativeAtZero(aligned, 2),
      numericDerivative((t) => exact(cos(0.8 + t) ** 2), 2),
      1e-4,
    );
  });
});
