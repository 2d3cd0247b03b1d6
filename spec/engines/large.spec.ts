import { expect } from 'chai';
import { Circuit, expval, input, probs, qnode, simulate, state, weight } from 'ketflow';
import { expectClose, FLOAT32, FLOAT64 } from '../support/assertions.js';
import { differentiate, onEveryEngine } from '../support/engines.js';
import { layered, valuesFor } from '../support/layered.js';
import { oracleOutputs } from '../support/oracle.js';

const range = (count) => [...Array(count).keys()];

onEveryEngine('large jobs', (engine) => {
  it('a chain of 100,000 rotations adds up, in its gradient too', function () {
    if (engine === 'tensor') this.skip();
    const w = weight('w');
    const step = new Circuit(2).rx(w.at(), 0).cx(0, 1).cx(0, 1).ry(0, 1);
    const found = differentiate(qnode(step.repeat(25_000), expval('Z0'), { engine }), { w: 2 ** -14 });
    const total = 25_000 * 2 ** -14;
    // Rounding adds up over the chain, by up to float32's 6e-8 for each rotation.
    expectClose(found.outputs, Math.cos(total), 25_000 * 6e-8 * 2);
    expectClose(found.w, -25_000 * Math.sin(total), 25_000 * 6e-8 * 2);
  });

  it('an expression 300 operations deep is differentiated', () => {
    const w = weight('w');
    const angle = range(300).reduce((sum) => sum.add(w.at()), w.at());
    const found = differentiate(qnode(new Circuit(1).ry(angle, 0), expval('Z0'), { engine }), { w: 2 ** -8 });
    expectClose([found.outputs, found.w], [Math.cos(301 / 256), -301 * Math.sin(301 / 256)]);
  });

  if (engine === 'tensor') return;

  for (const [qubits, rows] of [
    [10, 37],
    [15, 5],
    [16, 1],
    [19, 1],
  ]) {
    it(`${qubits} qubits and ${rows} samples give the same bits on any number of threads`, function () {
      // In software, a GPU takes minutes for the largest.
      if (engine === 'gpu' && qubits > 16) this.skip();
      const [circuit, values] = [layered(qubits), valuesFor(qubits, rows)];
      for (const measurement of [expval(['Z0 Z7', `X1 Y${qubits - 1} + 0.5 X8`]), probs([qubits - 1, 2, 6])]) {
        const upstream = range(rows * qnode(circuit, measurement).outputShape[0]).map(Math.cos);
        const [alone, ...others] = [1, 2, 5].map((threads) =>
          differentiate(qnode(circuit, measurement, { engine, threads }), values, upstream),
        );
        for (const other of others) expect(other).to.deep.equal(alone);
      }
    });
  }

  it('a state of several tiles gives the oracle’s outputs, and one gradient by adjoint and parameter shift', () => {
    const [circuit, values] = [layered(15), valuesFor(15, 1)];
    const measurement = expval(['Z0 Z14', 'X13 + Y14 Z2', 'X0']);
    const [adjoint, shifted] = ['adjoint', 'parameterShift'].map((gradient) =>
      differentiate(qnode(circuit, measurement, { engine, gradient }), values, [1, -2, 3]),
    );
    expectClose(adjoint.outputs, oracleOutputs(circuit, measurement, values), FLOAT32);
    expectClose([adjoint.x, adjoint.w], [shifted.x, shifted.w], FLOAT32);
  });

  it('a 20-qubit GHZ state has cos θ for the product of all X, summed without loss', () => {
    const w = weight('w');
    const circuit = range(19)
      .reduce((ghz, qubit) => ghz.cx(qubit, qubit + 1), new Circuit(20).h(0).rz(w.at(), 0))
      .each('h');
    const found = differentiate(qnode(circuit, expval('Z'.repeat(20)), { engine }), { w: 0.75 });
    expectClose([found.outputs, found.w], [Math.cos(0.75), -Math.sin(0.75)], 5e-6);
  });
});

describe('simulate on a state of several tiles', () => {
  it('gives the oracle’s amplitudes in float64, and evolves back to the start', () => {
    const [circuit, values] = [layered(15), valuesFor(15, 1)];
    const simulated = simulate(circuit, { values });
    const { re, im } = simulated.amplitudes();
    expectClose(
      range(re.length).map((index) => [re[index], im[index]]),
      oracleOutputs(circuit, state(), values),
      FLOAT64,
    );
    expectClose(simulated.evolve(circuit.inverse(), { values }).amplitude('0'.repeat(15)).re, 1, FLOAT64);
  });
});

onEveryEngine('a large batch of tiny states', (engine) => {
  it('gives each sample its own result, where inputs repeat and where they change', () => {
    const circuit = new Circuit(2).rx(input('x').at(), 0).rx(weight('w').at(), 0).cx(0, 1);
    const x = range(1501).map((row) => Math.floor(row / 37) / 16);
    for (const [noisy, factor] of [
      [circuit, 1],
      [circuit.copy().bitFlip(0.25, 1), 0.5],
    ]) {
      const found = differentiate(qnode(noisy, expval('Z1'), { engine }), { x, w: 0.5 });
      const slopes = x.map((angle) => -factor * Math.sin(angle + 0.5));
      expectClose([found.outputs, found.x], [x.map((angle) => factor * Math.cos(angle + 0.5)), slopes]);
      expectClose(
        found.w,
        slopes.reduce((sum, slope) => sum + slope),
      );
    }
  });
});
