import { expect } from 'chai';
import { Circuit, expval, input, probs, qnode, variance, weight } from 'ketflow';
import { parameterShift } from '#internal/src/gradients/parameter-shift.js';
import { CompiledQuery } from '#internal/src/qnode/compiled-query.js';
import { Query } from '#internal/src/qnode/query.js';
import { expectClose, numbers } from '../support/assertions.js';
import { differentiate, onEveryEngine } from '../support/engines.js';
import { oracleResults } from '../support/oracle.js';

const [x, w] = [input('x', [2]), weight('w', [3])];
const circuit = new Circuit(3)
  .prepare(x.elements(), [2], { normalize: true })
  .u(...w.elements(), 0)
  .cry(w.at(0), 0, 1)
  .rxx(x.at(0), 1, 2)
  .s(1);
const values = {
  x: [
    [0.75, 1],
    [-1, 0.5],
  ],
  w: [1.25, 0.5, -0.75],
};

onEveryEngine('shots', (engine) => {
  for (const measurement of [
    expval(['X0 Y1 + 0.5 Z2', 'Y0 - X2 + 1', 'Z0 Z1']),
    variance('X0 + Z0 Y1'),
    probs([2, 0]),
  ]) {
    it(`estimate ${measurement.kind} and its gradients without bias`, () => {
      const expected = oracleResults({ circuit, measurement, ...values });
      const found = differentiate(
        qnode(circuit, measurement, { engine, shots: 1e8, seed: 1 }),
        values,
        expected.upstream,
      );
      // Each is a sum of a few dozen estimates with a standard error of 1e-4 or less.
      for (const key of ['outputs', 'x', 'w']) expectClose(found[key], expected[key], 2e-3, key);
    });
  }

  for (const shots of [20, 500]) {
    it(`have a binomial's mean and variance at ${shots} shots`, () => {
      const rows = 4000;
      const f = qnode(new Circuit(1).ry(x.at(0), 0), expval('Z0'), { engine, shots, seed: 2 });
      const estimates = numbers(f({ x: Array(rows).fill([1, 0]) }));
      const expectedVariance = Math.sin(1) ** 2 / shots;
      const errors = estimates.map((estimate) => estimate - Math.cos(1));
      expect(errors.reduce((sum, error) => sum + error) / rows).to.be.closeTo(
        0,
        5 * Math.sqrt(expectedVariance / rows),
      );
      expect(errors.reduce((sum, error) => sum + error ** 2, 0) / rows / expectedVariance).to.be.closeTo(
        1,
        5 * Math.sqrt(2 / rows),
      );
    });
  }

  it('are shared by terms that commute qubit by qubit', () => {
    const f = qnode(new Circuit(2).h(0).cx(0, 1), expval(['Z0', 'Z1', 'X0', 'X1', 'Y0 Y1']), {
      engine,
      shots: 101,
      seed: 3,
    });
    const [z0, z1, x0, x1, yy] = numbers(f());
    expect([z0, x0, yy]).to.deep.equal([z1, x1, -1]);
    expect(z0).to.not.equal(0);
  });

  it('repeat with a seed, and are fresh for each call', () => {
    const twoCalls = (seed) => {
      const f = qnode(circuit, probs(), { engine, shots: 100, seed });
      return [numbers(f(values)), numbers(f(values))];
    };
    const [first, second] = twoCalls(4);
    expect(twoCalls(4)).to.deep.equal([first, second]);
    expect(first).to.not.deep.equal(second).and.not.deep.equal(twoCalls(5)[0]);
  });
});

describe('parameter shift', () => {
  it('runs all shifted circuits as one batch, and only for the arrays that are wanted', () => {
    const query = new Query(
      'spec',
      new Circuit(2).each('ry', { angles: x }).rx(w.at(0), 0).crz(w.at(1), 0, 1),
      expval('Z0'),
    );
    const batches = [];
    const evaluator = { run: ({ count }) => new Float64Array(batches[batches.push(count) - 1]) };
    const given = [
      { data: new Float64Array(10), shared: false },
      { data: new Float64Array(3), shared: true },
    ];
    new CompiledQuery(query, { evaluator, stencil: parameterShift(query.routine) })
      .evaluate(given, 5)
      .pullBack(new Float64Array(5))([false, true]);
    expect(batches).to.deep.equal([5, 5 * (2 + 4)]);
  });
});
