import { expect } from 'chai';
import { Circuit, expval, NoiseModel, probs, qnode, sample, simulate } from 'ketflow';
import { obstacleTo } from '#internal/src/engines/choice.js';

const QUBITS = 13;
const angles = Array.from({ length: QUBITS }, (_, qubit) => 0.2 + 0.21 * qubit);
const product = new Circuit(QUBITS).each('ry', { angles });

function expectShare(count, shots, chance, name?) {
  expect(count / shots, name).to.be.closeTo(chance, 5 * Math.sqrt((chance * (1 - chance)) / shots));
}

describe('the counts of a sample', () => {
  for (const shots of [4000, 1e12]) {
    it(`have each qubit of ${shots} shots in its place, from a circuit and from a state`, () => {
      for (const { counts } of [sample(product, { shots, seed: 1 }), simulate(product).sample({ shots, seed: 2 })]) {
        const entries = Object.entries(counts);
        expect(entries.reduce((sum, [, count]) => sum + count, 0)).to.equal(shots);
        expect(entries.every(([bits, count]) => bits.length === QUBITS && count > 0)).to.equal(true);
        for (const [qubit, angle] of angles.entries()) {
          const ones = entries.reduce((sum, [bits, count]) => sum + count * Number(bits.at(-1 - qubit)), 0);
          expectShare(ones, shots, Math.sin(angle / 2) ** 2, `qubit ${qubit}`);
        }
      }
    });
  }

  for (const method of ['stateVector', 'densityMatrix', 'stabilizer', 'mps']) {
    it(`follow bits that are permuted, repeated, replaced, early and unused, by ${method}`, () => {
      const early = new Circuit(3).register('c', 6).x(0).measure(0, 'c', 4).x(0).x(2);
      const circuit = early
        .measure(2, 'c', 0)
        .measure(1, 'c', 1)
        .measure(2, 'c', 2)
        .measure(2, 'c', 5)
        .measure(0, 'c', 5);
      expect(sample(circuit, { method, shots: 9 }).counts).to.deep.equal({ '010101': 9 });
      expect(sample(new Circuit(1).x(0).measure(0).x(0), { method, shots: 9 }).counts).to.deep.equal({ 1: 9 });
    });
  }

  it('have a readout error of their own for each reading of a qubit', () => {
    const circuit = new Circuit(2).register('c', 3).x(1).measure(1, 'c', 0).measure(0, 'c', 1).measure(1, 'c', 2);
    const noise = new NoiseModel().readout({ oneForZero: 0.1, zeroForOne: 0.3 });
    const { counts, shots } = sample(circuit, { noise, shots: 1e6, seed: 1 });
    expect(Object.keys(counts)).to.have.length(8);
    for (const [bits, count] of Object.entries(counts)) {
      const chance = [0.7, 0.1, 0.7].reduce((all, one, at) => all * (bits[at] === '1' ? one : 1 - one), 1);
      expectShare(count, shots, chance, bits);
    }
  });
});

describe('a qnode with shots', () => {
  const [shots, qubits] = [1e5, angles.map((_, qubit) => qubit)];
  const words = [...qubits.map((qubit) => `Z${qubit}`), 'Z1 Z12', 'X0 X11'];

  it('estimates words across the blocks of a wide state, with readout error', () => {
    const noise = new NoiseModel().readout({ oneForZero: 0.1, zeroForOne: 0.1 }, { qubits: [11] });
    const estimates = qnode(product, expval(words), { shots, seed: 1, noise })({});
    const means = [
      ...angles.map((angle, qubit) => Math.cos(angle) * (qubit === 11 ? 0.8 : 1)),
      Math.cos(angles[1]) * Math.cos(angles[12]),
      0.8 * Math.sin(angles[0]) * Math.sin(angles[11]),
    ];
    for (const [at, estimate] of estimates.dataSync().entries())
      expectShare((shots * (1 + estimate)) / 2, shots, (1 + means[at]) / 2, words[at]);
    estimates.dispose();
  });

  it('draws the same ones from the same probabilities on each engine and at any thread count', () => {
    const circuit = new Circuit(11).h(0).cx(0, 10).h(4);
    const [first, ...others] = [{ engine: 'wasm', threads: 1 }, { engine: 'native', threads: 2 }, { engine: 'tensor' }]
      .filter(({ engine }) => !obstacleTo(engine))
      .map((options) => {
        const estimates = qnode(circuit, probs(), { shots: 1000, seed: 1, ...options })({});
        const counts = [0, 16, 1025, 1041].map((outcome) => Math.round(1000 * estimates.dataSync()[outcome]));
        estimates.dispose();
        return counts;
      });
    for (const count of first) expectShare(count, 1000, 0.25);
    for (const counts of others) expect(counts).to.deep.equal(first);
  });
});
