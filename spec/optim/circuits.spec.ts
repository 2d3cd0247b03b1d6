import { expect } from 'chai';
import fc from 'fast-check';
import { Circuit, input, objective, pauli, simulate, weight } from 'ketflow';
import { minimize, naturalGradient, rotoselect, rotosolve } from 'ketflow/optim';
import { expectClose, expectRejection, FLOAT64 } from '../support/assertions.js';
import { expectNeverRises } from './helpers.js';

const [theta, w] = [weight('theta'), weight('w', [2])];
const angle = theta.at();
const twoQubits = () => new Circuit(2).rx(w.at(0), 0).ry(w.at(1), 1).cx(0, 1);
const ENERGY = '0.8 Z0 + 0.5 Y1 - 0.2 X0';
const oneSweep = (cost, start, method = 'rotosolve') => minimize(cost, { start, method, maxIterations: 1 });

describe('objective', () => {
  it('gives the cost, batches, the gradient and the metric in float64', () => {
    const energy = objective(new Circuit(1).ry(w.at(0), 0).rz(w.at(1), 0), 'X0');
    const [a, b] = [0.4, 1.1];
    expectClose(
      energy.costs([
        [a, b],
        [b, a],
      ]),
      [Math.sin(a) * Math.cos(b), Math.sin(b) * Math.cos(a)],
      FLOAT64,
    );
    expectClose(energy.gradient([a, b]).gradient, [Math.cos(a) * Math.cos(b), -Math.sin(a) * Math.sin(b)], FLOAT64);
    expectClose(energy.metric([a, b]), [0.25, 0, 0, Math.sin(a) ** 2 / 4], FLOAT64);
  });

  it('takes and returns values by name, with inputs, frozen weights and trainable coefficients', async () => {
    const [x, grid, offset] = [input('x'), weight('grid', [1, 2]), weight('offset', [], { trainable: false })];
    const circuit = new Circuit(2).ry(grid.at(0, 1).add(x.at()), 0).ry(grid.at(0, 0).add(offset.at()), 1);
    const energy = objective(
      circuit,
      pauli([
        [1, 'Z0'],
        [1, 'Z1'],
        [angle.sub(3).pow(2), ''],
      ]),
      { values: { x: 0.5, offset: 1 } },
    );
    expect(energy.elements).to.eql(['grid[0,0]', 'grid[0,1]', 'theta']);
    for (const method of ['lbfgsb', 'rotosolve', 'naturalGradient']) {
      const { values } = await minimize(energy, { start: { theta: 0, grid: [[1, 2]] }, method });
      expectClose([values.grid[0][0], values.grid[0][1], values.theta], [Math.PI - 1, Math.PI - 0.5, 3], 1e-6, method);
    }
  });

  it('finds the frequencies of shared, scaled and controlled angles', () => {
    const x = input('x');
    const expected = [
      [new Circuit(2).ry(angle.add(x.at().sin()), 0), [1]],
      [new Circuit(2).ry(angle, 0).rx(angle.neg(), 1), [1, 2]],
      [new Circuit(2).ry(angle.mul(3).add(1), 0).rzz(angle.div(2), 0, 1), [0.5, 2.5, 3, 3.5]],
      [new Circuit(2).cry(angle, 0, 1), [0.5, 1]],
      [new Circuit(2).cp(angle, 0, 1), [1]],
      [new Circuit(2).ry(angle.mul(x.at()), 0), [4]],
      [new Circuit(2).ry(angle.sub(angle), 0), []],
      [new Circuit(2).ry(angle.mul(angle), 0), undefined],
      [new Circuit(2).ry(angle, 0).rx(angle.sin(), 0), undefined],
      [new Circuit(2).prepare([angle, 1], [0], { normalize: true }), undefined],
    ];
    for (const [circuit, frequencies] of expected)
      expect(objective(circuit, 'Z0', { values: { x: 4 } }).frequencies, `${circuit}`).to.eql([frequencies]);
  });

  it('names what is wrong', async () => {
    expect(() => objective(new Circuit(1).ry(0.3, 0), 'Z0')).to.throw(/nothing to train/);
    expect(() => objective(twoQubits().freeze('w'), 'Z0', { values: { w: [0, 0] } })).to.throw(/nothing to train/);
    expect(() => objective(twoQubits().rx(input('x').at(), 0), 'Z0')).to.throw(/no value for the input 'x'/);
    expect(() => objective(twoQubits(), 'Z0', { values: { w: [0, 0] } })).to.throw(/give it to minimize as start/);
    const energy = objective(twoQubits(), 'Z0');
    await expectRejection(
      minimize(energy, { start: { v: [0, 0] } }),
      /given for 'v', but the trainable weights are: w/,
    );
    await expectRejection(minimize(energy, { start: [0] }), /2 elements, got a point of 1/);
    expect(() => energy.circuitWith(['X', 'Q'])).to.throw(/axis of w\[1\] must be 'X', 'Y' or 'Z'/);
  });
});

describe('Rotosolve', () => {
  it('reaches -1 in one sweep on RY and on a controlled RY, with or without knowing the circuit', async () => {
    const cases = [
      [objective(new Circuit(1).ry(angle, 0), 'Z0'), 0.3, 4],
      [objective(new Circuit(2).h(0).cry(angle, 0, 1), 'X0'), 0.7, 6],
    ];
    for (const [energy, start, evaluations] of cases) {
      const result = await oneSweep(energy, { theta: start });
      expectClose(result.cost, -1, FLOAT64);
      expect(result.evaluations).to.equal(evaluations);
      expectClose((await oneSweep((x) => energy.cost(x), [start])).cost, -1, FLOAT64);
    }
  });

  it('reaches -0.8 in one sweep on two qubits', async () => {
    const { cost, values } = await oneSweep(objective(twoQubits(), ENERGY), { w: [0.3, 0.25] });
    expectClose(simulate(twoQubits(), { values }).expectation(ENERGY), cost, FLOAT64);
    expectClose(cost, -0.8, FLOAT64);
  });

  it('finds the global minimum in a weight that many gates share, from its samples alone', async () => {
    const gate = fc.record({
      name: fc.constantFrom('rxx', 'rzz', 'crx', 'cry', 'crz', 'cp', 'singleExcitation'),
      factor: fc.constantFrom(1, -1, 2, 0.5, 1.5),
      qubit: fc.integer({ min: 0, max: 2 }),
    });
    const grid = Array.from({ length: 2000 }, (_, index) => [(8 * Math.PI * index) / 2000]);
    const property = fc.asyncProperty(fc.array(gate, { minLength: 1, maxLength: 4 }), async (gates) => {
      const circuit = new Circuit(3).ry(0.7, 0).rx(1.9, 1).h(2);
      for (const { name, factor, qubit } of gates) circuit[name](angle.mul(factor).add(0.2), qubit, (qubit + 1) % 3);
      const energy = objective(circuit, 'X0 Z1 + 0.6 Y2 - 0.3 Z0 + 0.4 X1 X2');
      const { cost, evaluations } = await oneSweep(energy, [0.1]);
      expect(cost).to.be.at.most(Math.min(...energy.costs(grid)) + FLOAT64);
      expect(evaluations).to.be.at.most(2 + 2 * 4 * energy.frequencies[0].at(-1));
    });
    await fc.assert(property, { seed: 3, numRuns: 25 });
  });

  it('searches along an angle that is not linear, has unrelated factors or is bounded', async () => {
    expectClose((await oneSweep(objective(new Circuit(1).ry(angle.mul(angle), 0), 'Z0'), [0.3])).cost, -1, FLOAT64);
    const unrelated = new Circuit(1).ry(angle, 0).ry(angle.mul(Math.SQRT2), 0);
    expectClose((await oneSweep(objective(unrelated, 'Z0'), [0.3])).cost, -1, FLOAT64);
    const arcsine = objective(new Circuit(1).ry(angle.arcsin(), 0), 'X0');
    expectClose(
      (await minimize(arcsine, { start: [0.3], method: 'rotosolve', bounds: { lower: -1, upper: 1 } })).x,
      [-1],
      1e-7,
    );
  });

  it('never raises a squared or a cross-entropy loss, even when told wrong frequencies', async () => {
    const { cost: z } = objective(twoQubits(), 'Z1');
    const crossEntropy = (p) => -0.7 * Math.log(p + 1e-12) - 0.3 * Math.log(1 - p + 1e-12);
    const losses = [
      [(x) => (z(x) - 0.4) ** 2, 0],
      [(x) => crossEntropy((1 + z(x)) / 2), crossEntropy(0.7)],
    ];
    for (const [loss, least] of losses) {
      for (const method of [rotosolve(), rotosolve({ frequencies: [1] })]) {
        const { history } = await minimize(loss, { start: [0.3, 0.25], method });
        expectNeverRises(history);
        expectClose(history.at(-1), least, 1e-10);
      }
    }
  });

  it('leaves a parameter with no effect where it is, and refuses to run with no other', async () => {
    expect((await oneSweep(objective(twoQubits(), 'Z0'), [0.3, 0.25])).x[1]).to.equal(0.25);
    await expectRejection(oneSweep({ cost: () => 1, frequencies: [[]] }, [0]), /nothing to train/);
  });
});

describe('Rotoselect', () => {
  it('turns an axis that cannot lower the cost, and keeps one that is not free', async () => {
    const circuit = new Circuit(3).rz(w.at(0), 0).rz(w.at(1), 1).ry(angle, 2).ry(angle, 2);
    const energy = objective(circuit, 'X0 + Y1 + Z2');
    const { cost, axes, values } = await oneSweep(energy, { w: [0.3, 0.25], theta: 0.1 }, 'rotoselect');
    expect(axes).to.eql(['Y', 'X', null]);
    expectClose([cost, simulate(energy.circuitWith(axes), { values }).expectation('X0 + Y1 + Z2')], [-3, -3], FLOAT64);
  });

  it('keeps the registers that conditions test', () => {
    const circuit = new Circuit(2).rz(angle, 0).measure(0).when({ register: 'c', value: 1 }, new Circuit(2).x(1));
    const turned = objective(circuit, 'Z1').circuitWith(['X']);
    expectClose(simulate(turned, { values: { theta: 1 } }).expectation('Z1'), Math.cos(1), FLOAT64);
  });

  it('works on a plain cost that reads the axes', async () => {
    const cost = ([a], { axes }) => ({ X: 0.5, Y: 0.2, Z: 0.9 })[axes[0]] * Math.cos(a);
    const result = await oneSweep(cost, [0.3], rotoselect({ axes: ['X'] }));
    expect(result.axes).to.eql(['Z']);
    expectClose(result.cost, -0.9, FLOAT64);
  });
});

describe('the other methods on a circuit', () => {
  const ansatz = new Circuit(2).ry(w.at(0), 0).cx(0, 1).ry(w.at(1), 0).ry(angle, 1);
  const [ising, ground, start] = ['Z0 Z1 + X0 + X1', -Math.sqrt(5), [0.3, 0.2, -0.4]];

  for (const method of ['spsa', 'qnSpsa', 'bobyqa', 'naturalGradient', 'lbfgsb', 'cmaEs']) {
    it(`${method} reaches the ground energy with default options`, async () => {
      expectClose((await minimize(objective(ansatz, ising), { start, method, seed: 1 })).cost, ground, 1e-3);
    });
  }

  it('a natural gradient step on RY is four times the plain one', async () => {
    const method = naturalGradient({ learningRate: 0.1, regularization: 0 });
    const { x } = await oneSweep(objective(new Circuit(1).ry(angle, 0), 'Z0'), [0.3], method);
    expectClose(x, [0.3 + 0.4 * Math.sin(0.3)], FLOAT64);
  });

  for (const [method, maxIterations] of [
    [undefined, 300],
    ['rotosolve', 10],
    ['naturalGradient', 40],
    ['qnSpsa', 300],
  ]) {
    it(`${method ?? 'the default method'} comes near it with shots`, async () => {
      const result = await minimize(objective(ansatz, ising, { shots: 1000, seed: 1 }), {
        start,
        method,
        maxIterations,
        seed: 1,
      });
      expect(result.method).to.equal(method ?? 'spsa');
      expectClose(objective(ansatz, ising).cost(result.x), ground, 0.02);
    });
  }
});
