import { expect } from 'chai';
import { Circuit, simulate } from 'ketflow';
import * as info from 'ketflow/info';
import { expectClose, FLOAT64 } from '../support/assertions.js';

const { applyOperator, randomDensityMatrix, stateAfterMeasurement, toStateVector } = info;
const { cos, sin, SQRT1_2, PI } = Math;
const same = (a, b) => expectClose([a.re, a.im], [b.re, b.im], FLOAT64);
const circuit = new Circuit(3).ry(0.8, 0).rx(1.1, 1).cx(0, 2).rx(0.3, 2).t(0);
const METHODS = ['stateVector', 'mps', 'densityMatrix'];

describe('applyOperator', () => {
  it('agrees with gates, for matrices on any qubits and for Pauli words', () => {
    const unitary = info.randomUnitary(2, { seed: 1 });
    for (const method of METHODS) {
      const state = simulate(circuit, { method });
      const reached = (gates) => state.evolve(gates)[method === 'densityMatrix' ? method : 'amplitudes']();
      same(applyOperator(state, unitary, { qubits: [2, 0] }), reached(new Circuit(3).unitary(unitary, [2, 0])));
      same(applyOperator(state, 'Y0 Z1 X2'), reached(new Circuit(3).y(0).z(1).x(2)));
    }
  });

  it('keeps the norm that the operator gives, or restores it', () => {
    const lowering = '0.5 X0 + 0.5i Y0';
    same(applyOperator([0.6, 0.8], lowering), { re: [0.8, 0], im: [0, 0] });
    same(applyOperator([0.6, 0.8], lowering, { normalize: true }), { re: [1, 0], im: [0, 0] });
    const flat = simulate(new Circuit(1).bitFlip(0.5, 0));
    expectClose(applyOperator(flat, lowering).re, [0.5, 0, 0, 0], FLOAT64);
    expectClose(applyOperator(flat, lowering, { normalize: true }).re, [1, 0, 0, 0], FLOAT64);
    expect(() => applyOperator([1, 0], lowering, { normalize: true })).to.throw(/takes this state to zero/);
  });

  it('refuses an operator that does not fit', () => {
    expect(() => applyOperator([1, 0], 'X1')).to.throw(/acts on qubit 1/);
    expect(() => applyOperator([1, 0], 'X0', { qubits: [0] })).to.throw(/qubits is for a matrix/);
    expect(() => applyOperator([1, 0, 0, 0], info.randomUnitary(1))).to.throw(/2 qubits needs 4 rows, got 2/);
  });
});

describe('stateAfterMeasurement', () => {
  it('gives the state and its chance, from every form of state', () => {
    const entangled = new Circuit(3).ry(1, 0).cx(0, 1).x(2);
    const states = METHODS.map((method) => simulate(entangled, { method }));
    for (const given of [...states, states[0].amplitudes(), states[0].densityMatrix()]) {
      const { state, probability } = stateAfterMeasurement(given, [0, 2], '10');
      expectClose([probability, state.probabilities()], [cos(0.5) ** 2, 0, 0, 0, 0, 1, 0, 0, 0], FLOAT64);
      expect(() => stateAfterMeasurement(given, [0, 1], '10')).to.throw(/'10' of qubits \[0, 1\] has probability 0/);
    }
    const bell = simulate(new Circuit(2).h(0).cx(0, 1).h(1), { method: 'stabilizer' });
    expectClose(stateAfterMeasurement(bell, [0], '1').state.expectation('X1'), -1, FLOAT64);
  });

  it('tells rounding from a rare outcome', () => {
    for (const method of METHODS) {
      const reached = (angle) => stateAfterMeasurement(simulate(new Circuit(1).rx(angle, 0), { method }), [0], '1');
      expect(() => reached(2 * PI)).to.throw(/probability 0/);
      expectClose(reached(0.01).probability / sin(0.005) ** 2, 1, 1e-9);
    }
    const wide = simulate(new Circuit(100).each('h'), { method: 'mps' });
    const { probability } = stateAfterMeasurement(wide, [...Array(100).keys()], '1'.repeat(100));
    expectClose(Math.log2(probability), -100, FLOAT64);
  });
});

describe('toStateVector', () => {
  it('finds the amplitudes up to a phase, and refuses a mixed state', () => {
    const state = simulate(circuit);
    expectClose(info.fidelity(toStateVector(state.densityMatrix()), state), 1, FLOAT64);
    const matrix = simulate(
      new Circuit(2)
        .x(1)
        .rx(PI / 2, 0)
        .globalPhase(1),
      { method: 'densityMatrix' },
    );
    same(toStateVector(matrix), { re: [0, 0, SQRT1_2, 0], im: [0, 0, 0, -SQRT1_2] });
    expect(() => toStateVector(simulate(new Circuit(1).bitFlip(0.001, 0)))).to.throw(/pure state.*purity of 0.998/);
  });
});

describe('randomDensityMatrix', () => {
  it('is seeded, and has the rank that was asked for', () => {
    same(randomDensityMatrix(2, { seed: 1 }), randomDensityMatrix(2, { seed: 1 }));
    const ranks = [1, 3, undefined].map((rank) =>
      info.rank(randomDensityMatrix(3, { rank, seed: 1 }), { tolerance: 1e-12 }),
    );
    expect(ranks).to.deep.equal([1, 3, 8]);
    expect(() => randomDensityMatrix(1, { rank: 3 })).to.throw(/rank must be an integer from 1 to 2/);
  });

  it('has the mean purity (d + rank) / (d · rank + 1)', () => {
    const purities = Array.from({ length: 300 }, (_, seed) => info.purity(randomDensityMatrix(2, { rank: 3, seed })));
    expectClose(purities.reduce((sum, value) => sum + value) / 300, 7 / 13, 0.02);
  });
});
