import { expect } from 'chai';
import fc from 'fast-check';
import { Circuit, expval, NoiseModel, pauli, probs, qnode, sample, simulate, weight } from 'ketflow';
import { expectClose, FLOAT64 } from '../support/assertions.js';
import { densityOf, dynamicCircuits, dynamicOracle } from '../support/dynamic-circuits.js';
import { differentiate, exactMethods, onEveryEngine } from '../support/engines.js';
import { numericGradient } from '../support/oracle.js';
import { holds } from '../support/random-circuits.js';

const { cos, sin } = Math;
const misread = [0.1, 0.25];
const noise = new NoiseModel()
  .after(new Circuit(1).depolarizing(0.1, 0), { gates: ['x', 'h', 'cx', 'reset'] })
  .readout({ oneForZero: misread[0], zeroForOne: misread[1] });
/** Each measurement that is read costs a qubit. */
const isNarrow = (circuit) => JSON.stringify(circuit).split('"measure"').length <= 4;

onEveryEngine('noise under a condition', (engine) => {
  it('follows a corrected qubit, with gradients for angle and strength', () => {
    const circuit = new Circuit(2)
      .ry(weight('w').at(), 0)
      .measure(0)
      .when({ register: 'c', value: 1 }, new Circuit(2).x(1));
    const flips = new NoiseModel().after(new Circuit(1).bitFlip(weight('p').at(), 0), { gates: ['x'] });
    for (const gradient of exactMethods(engine)) {
      const found = differentiate(qnode(circuit, expval('Z1'), { engine, gradient, noise: flips }), { w: 1, p: 0.2 });
      expectClose([found.outputs, found.w, found.p], [1 - 0.8 * (1 - cos(1)), -0.8 * sin(1), 1 - cos(1)]);
    }
  });

  it("gives the oracle's values and gradients in random circuits", () => {
    const circuits = dynamicCircuits({ qubits: 2, steps: 4, symbolic: true }).filter(isNarrow);
    const property = fc.property(circuits, (circuit) => {
      const chanceAt = (w) => dynamicOracle(noise.apply(circuit), { values: { w }, misread }).density[0];
      // Readout error at the end is undone, so that the oracle's state tells the result.
      const zero = (qubit) => `${0.5 - 0.075 / 0.65} + ${0.5 / 0.65} Z${qubit}`;
      const f = qnode(circuit, expval(pauli(zero(0)).mul(pauli(zero(1)))), { engine, noise });
      const found = differentiate(f, { w: [0.75, 0.25] });
      expectClose([found.outputs, found.w], [chanceAt([0.75, 0.25]), numericGradient(chanceAt, [0.75, 0.25])]);
    });
    holds(property, engine === 'tensor' ? 4 : 15);
  });
});

describe('simulators with noise under conditions', () => {
  const circuits = dynamicCircuits({ qubits: 2, steps: 5 }).filter(isNarrow);

  it("hold the oracle's state, exactly as a density matrix and on average by trajectories", () => {
    const property = fc.property(circuits, (circuit) => {
      const { density } = dynamicOracle(noise.apply(circuit));
      expectClose(densityOf(simulate(circuit, { noise, method: 'densityMatrix' })), density, FLOAT64);
    });
    holds(property, 60);
    const roughly = fc.property(circuits, (circuit) => {
      const found = simulate(circuit, { method: 'trajectories', trajectories: 1e8, seed: 1 });
      expectClose(densityOf(found), dynamicOracle(circuit).density, 5e-4);
    });
    holds(roughly, 8);
  });

  it("sample the oracle's bits by every method", () => {
    const clifford = new Circuit(2).register('m', 2).h(0).measure(0, 'm', 0);
    clifford.when({ register: 'm', value: 1 }, new Circuit(2).x(1), new Circuit(2).reset(1)).measure(1, 'm', 1);
    const { chances } = dynamicOracle(noise.apply(clifford), { misread });
    for (const method of ['stateVector', 'densityMatrix', 'trajectories', 'mps', 'stabilizer']) {
      const { counts } = sample(clifford, { noise, method, shots: 1e4, seed: 1 });
      // Five standard errors.
      expectClose(
        ['00', '01', '10', '11'].map((bits) => counts[bits] / 1e4),
        chances,
        0.025,
        method,
      );
    }
  });

  it('take an embedding after noise and a measurement on other qubits', () => {
    const circuit = new Circuit(2).x(0).amplitudeDamping(0.25, 0).measure(0).x(0).prepare([0.6, 0.8], [1]);
    for (const method of ['densityMatrix', 'trajectories']) {
      const found = simulate(circuit, { method, ...(method === 'trajectories' && { trajectories: 1e8, seed: 1 }) });
      expectClose(found.expectation('Z0 X1'), 0.5 * 0.96, 5e-4, method);
    }
    expect(() => sample(circuit, { initialState: [0, 0, 1, 0] })).to.throw('needs qubits in |0⟩');
  });

  it('run a channel that is too wide to take its condition in', () => {
    const circuit = new Circuit(2)
      .register('m', 3)
      .ry(2, 0)
      .measure(0, 'm', 0)
      .h(0)
      .measure(0, 'm', 1)
      .ry(1, 0)
      .measure(0, 'm', 2);
    circuit.cry(1, 0, 1).when({ register: 'm', value: 5 }, new Circuit(2).twoQubitDepolarizing(0.5, 0, 1));
    expectClose(densityOf(simulate(circuit)), dynamicOracle(circuit).density, FLOAT64);
  });

  it('keep a bit where the measurement that would replace it does not run', () => {
    const remeasured = new Circuit(2).ry(1, 0).measure(0);
    for (const value of [0, 1]) {
      const circuit = new Circuit(2).ry(2, 0).measure(0).when({ register: 'c', bit: 0, value }, remeasured);
      circuit.when({ register: 'c', bit: 0, value: 1 }, new Circuit(2).x(1));
      const one = value ? sin(1) ** 2 * cos(0.5) ** 2 : sin(1) ** 2 + cos(1) ** 2 * sin(0.5) ** 2;
      expectClose(qnode(circuit, probs([1]))(), [1 - one, one]);
    }
  });
});
