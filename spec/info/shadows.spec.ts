import { expect } from 'chai';
import { Circuit, NoiseModel, simulate } from 'ketflow';
import { ClassicalShadow, classicalShadow, hermitianEigen, reducedState } from 'ketflow/info';
import { expectClose, FLOAT64 } from '../support/assertions.js';
import { warningsOf } from '../support/warnings.js';

const SHOTS = 6000;
const general = new Circuit(3).ry(0.8, 0).rx(1.1, 1).cx(0, 2).rx(0.6, 2).t(0).cx(1, 0).rx(0.5, 0);
const clifford = new Circuit(3).h(0).s(0).cx(0, 1).pauliChannel(0.2, 0.05, 0.1, 1).sx(2).cx(1, 2).h(1).bitFlip(0.2, 0);
const damped = general.copy().amplitudeDamping(0.4, 0).depolarizing(0.2, 2).cx(0, 1);
const dynamic = general
  .copy()
  .register('m', 1)
  .measure(0, 'm', 0)
  .when({ register: 'm', value: 1 }, new Circuit(3).h(1))
  .reset(2);

/** Holds all 63 words within 4.5 of their standard errors. */
function expectShadowOf(shadow, exact) {
  for (let index = 1; index < 64; index++) {
    const word = [0, 2, 4].map((shift) => 'IXYZ'[(index >> shift) & 3]).join('');
    const error = Math.sqrt(3 ** word.replaceAll('I', '').length / shadow.shots);
    expectClose(shadow.expectation(word), exact.expectation(word), 4.5 * error, word);
  }
}

describe('classicalShadow', () => {
  const RUNS = [
    ['stateVector', 'gates', general],
    ['mps', 'gates', general],
    ['stabilizer', 'Pauli noise', clifford],
    ['densityMatrix', 'damping', damped],
    ['trajectories', 'damping', damped],
    ['mps', 'damping', damped],
    ['auto', 'a measurement in mid-circuit', dynamic],
  ];
  for (const [method, kind, circuit] of RUNS) {
    it(`estimates every word by the ${method} method, with ${kind}`, () =>
      expectShadowOf(classicalShadow(circuit, { method, shots: SHOTS, seed: 1 }), simulate(circuit)));
  }

  it('starts from a given state', () => {
    const initialState = simulate(damped, { method: 'trajectories', trajectories: 20, seed: 1 });
    const shadow = classicalShadow(new Circuit(3), { initialState, shots: SHOTS, seed: 2 });
    expectShadowOf(shadow, simulate(new Circuit(3), { initialState, method: 'densityMatrix' }));
  });

  it('keeps every certain parity of a wide state', () => {
    const ghz = new Circuit(40).h(0);
    for (let qubit = 1; qubit < 40; qubit++) ghz.cx(qubit - 1, qubit);
    for (const method of ['stabilizer', 'mps']) {
      const { bases, outcomes } = classicalShadow(ghz, { method, shots: 100, seed: 1 });
      const inZ = outcomes.map((bits, shot) => new Set([...bits].filter((_, at) => bases[shot][at] === 'Z')));
      expect(inZ.map(({ size }) => size)).to.deep.equal(new Array(100).fill(1));
      expect(inZ.filter((bits) => bits.has('1')).length).to.be.within(30, 70);
    }
  });

  it('is seeded, and has its shots in random order', () => {
    const run = (seed) => classicalShadow(new Circuit(1), { shots: 900, seed }).bases;
    expect(run(1)).to.deep.equal(run(1)).and.not.deep.equal(run(2));
    expect(run(1).filter((basis, shot, all) => basis === all[shot - 1]).length).to.be.within(240, 360);
  });

  it('applies a noise model with its readout errors', () => {
    const noise = new NoiseModel()
      .after(new Circuit(1).bitFlip(0.1, 0))
      .readout({ oneForZero: 0, zeroForOne: 0.4 }, { qubits: [1] });
    const shadow = classicalShadow(new Circuit(2).x(0).x(1), { noise, shots: SHOTS, seed: 1 });
    expectClose(
      ['Z0', 'Z1', 'X1'].map((word) => shadow.expectation(word)),
      [-0.8, 1 - 2 * 0.9 * 0.6, 0.4],
      0.08,
    );
  });

  it('says when an MPS was cut', async () => {
    const heard = await warningsOf(() => classicalShadow(general, { method: 'mps', maxBond: 1, shots: 1 }));
    expect(heard.join()).to.match(/truncation error/);
  });
});

describe('ClassicalShadow', () => {
  const record = { bases: ['XZ', 'ZZ', 'YZ', 'XX', 'XZ', 'XZ'], outcomes: ['00', '10', '01', '11', '10', '00'] };
  const shadow = new ClassicalShadow(record);

  it('takes means and their median', () => {
    expectClose(shadow.expectation('2 + Z0 - 0.5 X1 Z0'), 2 + (3 * 3) / 6 - (0.5 * 9) / 6, FLOAT64);
    // The shots' estimates of Z0 are 3, 3, −3, 0, 3 and 3.
    expectClose(
      [3, 2, 6, 4].map((groups) => shadow.expectation('Z0', { groups })),
      [3, 1.5, 3, 1.5],
      FLOAT64,
    );
  });

  it('gives 3 |b⟩⟨b| − 1 for one shot, and the nearest state on request', () => {
    const one = new ClassicalShadow({ bases: ['YZ'], outcomes: ['10'] });
    const { re, im } = one.reducedState([1]);
    expectClose([re, im], [0.5, 0, 0, 0.5, 0, 1.5, -1.5, 0], FLOAT64);
    expectClose(hermitianEigen(one.reducedState([0, 1], { positive: true })).values, [0, 0, 0, 1], FLOAT64);
  });

  it('estimates a reduced state in the order of its qubits', () => {
    const found = classicalShadow(general, { shots: SHOTS, seed: 1 }).reducedState([2, 0]);
    const exact = reducedState(simulate(general), [2, 0]);
    expectClose([found.re, found.im], [exact.re, exact.im], 0.05);
  });

  it('warns of a word that no shot measured, and names a bad record', async () => {
    expect((await warningsOf(() => shadow.expectation('Z0 + Y0'))).join()).to.match(/no shot .* bases of Y0/);
    expect(() => shadow.expectation('Z2')).to.throw(/qubit 2/);
    expect(() => shadow.expectation('Z0', { groups: 7 })).to.throw(/groups must be an integer from 1 to 6/);
    expect(() => new ClassicalShadow({ ...record, bases: ['XI'] })).to.throw(/bases\[0\].*got 'XI'/);
    expect(() => new ClassicalShadow({ ...record, outcomes: ['0'] })).to.throw(/outcomes\[0\] must be a string of 2/);
    expect(() => new ClassicalShadow({ ...record, outcomes: ['00'] })).to.throw(/6 bases and 1 outcome/);
  });
});
