import { expect } from 'chai';
import fc from 'fast-check';
import { Circuit, expval, mirrorFidelity, NoiseModel, sample, simulate } from 'ketflow';
import { GATES } from '#internal/src/circuit/gates/table.js';
import { createRandom, shuffled } from '#internal/src/support/random.js';
import { expectClose, FLOAT64 } from '../support/assertions.js';
import { dynamicOracle } from '../support/dynamic-circuits.js';
import { oracleOutputs } from '../support/oracle.js';
import { holds } from '../support/random-circuits.js';

const method = 'stabilizer';
const QUARTER = Math.PI / 2;
const range = (count) => [...Array(count).keys()];
const pick = (...items) => fc.noBias(fc.constantFrom(...items));
const ghz = (qubits) =>
  range(qubits - 1).reduce((circuit, qubit) => circuit.cx(qubit, qubit + 1), new Circuit(qubits).h(0));
const wordsOn = (qubits) =>
  range(4 ** qubits.length).map((index) =>
    qubits.map((qubit, at) => 'IXYZ'[(index >> (2 * at)) & 3] + qubit).join(' '),
  );
const everyWord = [0, 1, 2, 3, 4].map((width) => width > 0 && expval(wordsOn(range(width))));

function expectOracleMeans(circuit, message) {
  const [state, words] = [simulate(circuit, { method }), everyWord[circuit.qubits]];
  const means = words.observables.map((word) => state.expectation(word));
  expectClose(means, oracleOutputs(circuit, words, {}), FLOAT64, message);
}

/** No impossible outcome, and a chi-squared that chance exceeds less than once in 10⁶ (Laurent and Massart's bound). */
function expectDistribution({ counts, shots }, chances) {
  const found = Array.from(chances, () => 0);
  for (const [bits, count] of Object.entries(counts)) found[Number.parseInt(bits, 2)] += count;
  expect(found.reduce((sum, count) => sum + count)).to.equal(shots);
  expect(found.filter((count, at) => count > 0 && chances[at] < 1e-12)).to.deep.equal([]);
  const common = range(found.length).filter((at) => shots * chances[at] >= 10);
  const chiSquared = common.reduce(
    (sum, at) => sum + (found[at] - shots * chances[at]) ** 2 / (shots * chances[at]),
    0,
  );
  expect(chiSquared).to.be.below(common.length + 2 * Math.sqrt(14 * common.length) + 28);
}

function scrambled(qubits, layers, seed) {
  const [circuit, random] = [new Circuit(qubits), createRandom('scrambled', seed)];
  for (const _ of range(layers)) {
    for (const qubit of range(qubits)) circuit[['h', 's', 'sx', 'y'][Math.floor(4 * random())]](qubit);
    const order = shuffled(range(qubits), random);
    for (const at of range(qubits >> 1))
      circuit[['cx', 'cy', 'iswap'][Math.floor(3 * random())]](order[2 * at], order[2 * at + 1]);
  }
  return circuit;
}

describe("the stabilizer method's gates", () => {
  const bellPairs = () => new Circuit(4).h(0).cx(0, 2).h(1).cx(1, 3);

  it('act on halves of Bell pairs as their matrices do, or are refused by name', () => {
    const taken = new Set();
    for (const [name, { qubitCount, angleCount }] of Object.entries(GATES)) {
      for (const quarters of angleCount > 0 ? [-1, 2, 5] : [0]) {
        const angles = range(angleCount).map((at) => (quarters + 2 * at) * QUARTER);
        const circuit = bellPairs().gate(name, { qubits: [1, 0, 2, 3].slice(0, qubitCount), angles });
        try {
          simulate(circuit, { method });
        } catch (error) {
          expect(error.message).to.contain(`this ${name} is neither`);
          continue;
        }
        expectOracleMeans(circuit, name);
        taken.add(name);
      }
    }
    expect(Object.keys(GATES).filter((name) => !taken.has(name))).to.have.members(
      't tdg ch csx sqrtIswap ccx cswap doubleExcitation'.split(' '),
    );
  });

  it('include added controls, and rotations about any word', () => {
    const words = pick('Y0 Y1 Y2', 'X0 Y1 Z2 Y3', 'Z0 X2 X3', 'Y1 Z2 Z3', 'X1 Y2 X3');
    const property = fc.property(fc.nat(), words, pick(-1, 1, 2, 4), (seed, word, quarters) => {
      const circuit = scrambled(4, 3, seed).pauliRotation(quarters * QUARTER, word);
      circuit.gate('rzx', { angles: [Math.PI], qubits: [3, 0], controls: [2] });
      expectOracleMeans(
        circuit
          .rzx(Math.PI, 0, 1)
          .y(2)
          .gate('y', { qubits: [0], controls: [1] }),
      );
    });
    holds(property, 12);
  });
});

describe("the stabilizer method's channels", () => {
  const pair = () => new Circuit(3).h(0).cx(0, 1).sx(2).cy(1, 2);
  const diagonal = (...entries) =>
    entries.map((entry, row) => entries.map((_, column) => (row === column ? entry : 0)));
  /** A rotation one way or the other, with equal chances. */
  const jitter = (rotate) =>
    [0.7, -0.7].map((angle) => {
      const { size, re, im } = rotate(angle).matrix();
      const entry = (at) => ({ re: re[at] * Math.SQRT1_2, im: im[at] * Math.SQRT1_2 });
      return range(size).map((row) => range(size).map((column) => entry(row * size + column)));
    });
  // biome-ignore format: a channel on a line
  const pauliChannels = {
    'phase damping': (c) => c.phaseDamping(0.4, 1),
    'no damping': (c) => c.amplitudeDamping(0, 1),
    'damping towards the mixed state': (c) => c.generalizedAmplitudeDamping(0.3, 0.5, 2),
    'relaxation towards the mixed state': (c) => c.thermalRelaxation(50, 70, 20, 0.5, 0),
    'relaxation with hardly any decay': (c) => c.thermalRelaxation(1e30, 70, 20, 0, 0),
    'a certain error': (c) => c.pauliChannel(0.25, 0.75, 0, 1),
    projectors: (c) => c.kraus([diagonal(1, 0), diagonal(0, 1)], [1]),
    'a parity check': (c) => c.kraus([diagonal(1, 0, 0, 1), diagonal(0, 1, 1, 0)], [2, 0]),
    'jitter on two qubits': (c) => c.kraus(jitter((angle) => new Circuit(2).rzx(angle, 0, 1)), [2, 1]),
    'jitter on three qubits': (c) => c.kraus(jitter((angle) => new Circuit(3).pauliRotation(angle, 'X0 Y1 Z2')), [1, 2, 0]),
  };

  for (const [name, add] of Object.entries(pauliChannels)) {
    it(`include ${name}`, () => {
      const circuit = add(pair()).append(pair().inverse());
      expectOracleMeans(circuit);
      const chances = simulate(circuit, { method: 'densityMatrix' }).probabilities();
      expectDistribution(sample(circuit, { method, shots: 4000, seed: 1 }), chances);
    });
  }

  it('are refused by name where they are no Pauli channel, however nearly', () => {
    // biome-ignore format: a channel on a line
    const others = [
      ['amplitudeDamping', pair().amplitudeDamping(1e-9, 0)],
      ['generalizedAmplitudeDamping', pair().generalizedAmplitudeDamping(0.3, 0.5, 0).generalizedAmplitudeDamping(0.3, 0.499, 0)],
      ['thermalRelaxation', pair().thermalRelaxation(50, 70, 20, 0, 0).reset(0)],
      ['kraus', pair().kraus([[[0.6, 0.8], [0.8, -0.6]]], [0])],
      ['kraus', pair().kraus(jitter((angle) => new Circuit(2).crz(angle, 0, 1)), [0, 1])],
    ];
    for (const [name, circuit] of others)
      for (const run of [simulate, sample]) expect(() => run(circuit, { method })).to.throw(`this ${name} is neither`);
  });

  it('let auto take a wide circuit', () => {
    const state = simulate(ghz(100).phaseDamping(0.36, 7));
    expect(state.method).to.equal(method);
    expectClose(state.expectation('X'.repeat(100)), 0.8, FLOAT64);
  });
});

describe("the stabilizer method's shots", () => {
  const declared = () => new Circuit(3).register('a', 2).register('b', 1).register('out', 3);
  const joined = (step, minLength, maxLength) =>
    fc.array(step, { minLength, maxLength }).map((list) => list.reduce((c, next) => c.append(next), declared()));
  const anyOf = (...steps) => fc.noBias(fc.oneof(...steps));
  const placed = (...adders) =>
    fc
      .tuple(pick(...adders), fc.noBias(fc.shuffledSubarray(range(3), { minLength: 3 })))
      .map(([add, qubits]) => add(declared(), ...qubits));
  // biome-ignore format: lists of short steps
  const [pauli, gate, collapse] = [
    placed((c, a) => c.x(a), (c, a) => c.y(a), (c, a, b) => c.rzz(Math.PI, a, b), (c, a) => c.pauliChannel(0.2, 0, 0.1, a)),
    placed((c, a) => c.h(a), (c, a) => c.sx(a), (c, a) => c.s(a), (c, a, b) => c.cx(a, b), (c, a, b) => c.iswap(a, b)),
    placed((c, a) => c.reset(a), (c, a) => c.measure(a, 'a', 0), (c, a) => c.measure(a, 'a', 1), (c, a) => c.measure(a, 'b', 0)),
  ];
  // biome-ignore format: a list of short conditions
  const condition = pick({ register: 'a', bit: 0, value: 1 }, { register: 'b', value: 0 }, { register: 'a', value: 2 }, { register: 'a', value: 0 });
  const branchOf = (step) =>
    fc.tuple(condition, joined(step, 1, 2), joined(step, 0, 1)).map((parts) => declared().when(...parts));
  const readOut = (circuit) => range(3).reduce((c, qubit) => c.measure(qubit, 'out', qubit), circuit);
  const branches = {
    Paulis: branchOf(anyOf(pauli, pauli, branchOf(pauli))),
    anything: branchOf(anyOf(gate, gate, collapse, pauli, branchOf(anyOf(gate, pauli)))),
  };

  for (const [name, branch] of Object.entries(branches)) {
    it(`follow the oracle through measurements, resets, readout errors and ${name} under conditions`, () => {
      const steps = joined(anyOf(gate, gate, gate, collapse, collapse, branch, pauli), 14, 14);
      const property = fc.property(fc.nat(), steps, pick([0, 0], [0, 0], [0.05, 0.2]), (seed, rest, misread) => {
        const circuit = readOut(
          declared()
            .append(scrambled(3, 2, seed))
            .append(rest),
        );
        const noise = new NoiseModel().readout({ oneForZero: misread[0], zeroForOne: misread[1] });
        // Far apart, the qubits lie in different words of a row.
        const found = sample(seed % 2 ? circuit : circuit.remap([95, 3, 32]), { method, noise, shots: 4001, seed });
        expectDistribution(found, dynamicOracle(circuit, { misread }).chances);
      });
      holds(property, 25);
    });
  }

  it('go on from a noisy state, and leave it as it was', () => {
    const first = scrambled(3, 2, 1).bitFlip(0.2, 0).cx(0, 1).h(0).depolarizing(0.3, 2).cz(0, 2);
    const [initialState, rest] = [simulate(first, { method }), readOut(declared().measure(0, 'b', 0).h(0).cx(0, 1))];
    const { chances } = dynamicOracle(declared().append(first).append(rest));
    expectDistribution(sample(rest, { initialState, shots: 4000, seed: 1 }), chances);
    expectDistribution(initialState.sample({ shots: 4000, seed: 1 }), simulate(first).probabilities());
    expect(() => sample(new Circuit(4), { initialState })).to.throw('4-qubit circuit cannot act on a 3-qubit state');
  });

  it('refuse a gate under a condition only if a shot meets it', () => {
    const circuit = (value) => new Circuit(1).measure(0).when({ register: 'c', value }, new Circuit(1).t(0));
    expect(sample(circuit(1), { method }).counts).to.deep.equal({ 0: 1000 });
    expect(() => sample(circuit(0), { method })).to.throw('this t is neither');
  });

  it('are as many as were asked for, and the same for the same seed', () => {
    const run = (shots, seed) => sample(ghz(2).bitFlip(0.1, 0), { method, shots, seed });
    for (const shots of [1, 32, 33, 300_001]) expectDistribution(run(shots, 1), [0.45, 0.05, 0.05, 0.45]);
    expect(run(1000, 1)).to.deep.equal(run(1000, 1)).and.not.deep.equal(run(1000, 2));
  });
});

describe('the stabilizer method, on more qubits than a word holds', () => {
  it('undoes a scrambling circuit', () => {
    const [circuit, bits] = [scrambled(70, 12, 1), '1101001'.repeat(10)];
    const mirror = circuit.copy().append(circuit.inverse());
    expect(sample(mirror, { initialState: bits, seed: 1 }).counts).to.deep.equal({ [bits]: 1000 });
    expect(mirrorFidelity(circuit)).to.equal(1);
  });

  it('keeps the parities of a scrambled state, whether it measures in mid-circuit or last', () => {
    // Each qubit of the second half is the parity of two of the first, or its opposite.
    const circuit = new Circuit(100).append(scrambled(50, 10, 2));
    for (const at of range(50)) circuit.cx(at, 50 + at).cx((at + 7) % 50, 50 + at);
    circuit.each('x', { qubits: range(17).map((at) => 50 + 3 * at) });
    for (const qubit of shuffled(range(100), createRandom('order', 1))) circuit.measure(qubit);
    for (const measured of [circuit, circuit.copy().each('h')]) {
      const outcomes = Object.keys(sample(measured, { shots: 200, seed: 1 }).counts);
      expect(outcomes).to.have.length(200);
      for (const bits of outcomes.map((text) => [...text].reverse().map(Number)))
        expect(bits.slice(50)).to.deep.equal(range(50).map((at) => bits[at] ^ bits[(at + 7) % 50] ^ (at % 3 === 0)));
    }
  });

  it('teleports half of a scrambled state, qubit by qubit', () => {
    const [scrambling, circuit] = [scrambled(40, 8, 3), new Circuit(42).register('m', 2).register('out', 40)];
    circuit.append(scrambling);
    for (const qubit of range(20).map((at) => 2 * at)) {
      circuit.h(40).cx(40, 41).cx(qubit, 40).h(qubit).measure(qubit, 'm', 0).measure(40, 'm', 1);
      circuit.when({ register: 'm', bit: 1, value: 1 }, new Circuit(42).x(41));
      circuit.when({ register: 'm', bit: 0, value: 1 }, new Circuit(42).z(41));
      circuit.swap(qubit, 41).reset(40).reset(41);
    }
    circuit.append(scrambling.inverse());
    for (const qubit of range(40)) circuit.measure(qubit, 'out', qubit);
    expectDistribution(sample(circuit, { seed: 1 }), [0.25, 0.25, 0.25, 0.25]);
  });

  it('damps each link of a noisy GHZ state', () => {
    // A link sees the two flips after its own CNOT, and that of its second qubit after the next one.
    const noise = new NoiseModel().after(new Circuit(1).bitFlip(0.05, 0), { gates: ['cx'] });
    const links = range(98).map((qubit) => `Z${qubit} Z${qubit + 1}`);
    expectClose(simulate(ghz(100), { noise }).expectation(links.join(' + ')), 98 * 0.9 ** 3, FLOAT64);
  });

  it('samples a GHZ state of 3,000 qubits', () => {
    expect(sample(ghz(3000), { shots: 64, seed: 1 }).counts).to.have.all.keys('0'.repeat(3000), '1'.repeat(3000));
  });
});
