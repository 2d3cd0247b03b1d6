import { expect } from 'chai';
import fc from 'fast-check';
import { basicEntangling, Circuit, expval, input, state, stronglyEntangling, weight } from 'ketflow';
import { planOf } from '#internal/src/engines/plan/plan.js';
import { SimdEvaluator } from '#internal/src/engines/simd/evaluator.js';
import { CompiledQuery } from '#internal/src/qnode/compiled-query.js';
import { Query } from '#internal/src/qnode/query.js';
import { expectClose, FLOAT64 } from '../support/assertions.js';
import { simdBuilds } from '../support/engines.js';
import { oracleResults } from '../support/oracle.js';
import { holds } from '../support/random-circuits.js';

const [x, w] = [input('x', [2]), weight('w', [3])];
const angle = fc.noBias(fc.constantFrom(0.4, -1.1, 2.5, ...x.elements(), ...w.elements()));
const ON_A_PAIR = [
  (circuit, [a], [s, t, u]) => circuit.u(s, t, u, a),
  (circuit, [, b], [s, t, u]) => circuit.u(s, t, u, b),
  (circuit, [a, b], [s, t]) => circuit.rxx(s, a, b).ryy(t, b, a),
  (circuit, [a, b], [s]) => circuit.rzz(s, a, b),
  (circuit, [a, b], [s, t]) => circuit.fsim(s, t, a, b),
  (circuit, [a, b], [s]) => circuit.cry(s, b, a).p(s, b),
  (circuit, [a, b]) => circuit.cx(a, b).x(a),
  (circuit, [a, b]) => circuit.swap(a, b).unitary(new Circuit(1).h(0).t(0).matrix(), [b], { controls: [a] }),
  (circuit, [a, b]) => circuit.unitary(new Circuit(2).h(0).crx(1, 0, 1).matrix(), [b, a]),
];

/** Runs of gates on a pair, with CNOTs between them that spread each qubit over many bits of an index. */
function runsOnPairs(qubits, runs, noisy) {
  const pair = fc.noBias(fc.shuffledSubarray([...Array(qubits).keys()], { minLength: 2, maxLength: 2 }));
  const gate = fc.tuple(fc.noBias(fc.constantFrom(...ON_A_PAIR)), fc.tuple(angle, angle, angle));
  const run = fc.tuple(pair, fc.array(gate, { minLength: 2, maxLength: 5 }), pair, fc.boolean());
  return fc.array(run, { minLength: runs, maxLength: runs }).map((all) => {
    const circuit = new Circuit(qubits).rx(x.at(0), 0).ry(w.at(0), 1);
    for (const [on, gates, [control, target], fixed] of all) {
      for (const [add, angles] of gates) add(circuit, on, fixed ? [0.3, 1.2, -0.8] : angles);
      if (noisy) circuit.amplitudeDamping(fixed ? 0.2 : w.at(1).sin().pow(2), on[0]).rx(x.at(1), on[0]);
      circuit.cx(control, target);
    }
    return circuit;
  });
}

function kindsOf(circuit, fusing = 'all') {
  const { passes } = planOf(new Query('spec', circuit, expval('Z0')).routine, fusing);
  return passes.map(({ kind }) => kind).slice(1, -1);
}

describe('blocks of two qubits', () => {
  const geometry = fc.noBias(
    fc.record({ laneBits: fc.nat(4), tileBits: fc.integer({ min: 1, max: 5 }), runBits: fc.nat(2) }),
  );
  for (const [title, circuits, measurement] of [
    ['pure', runsOnPairs(6, 5, false), state()],
    ['noisy', runsOnPairs(3, 3, true), expval(['Z0 X1', 'Y2', 'Z1'])],
  ]) {
    it(`give the oracle's results and gradients for ${title} states, in any lanes and tiles`, () => {
      let blocks = 0;
      const property = fc.property(circuits, geometry, (circuit, chosen) => {
        const given = {
          circuit,
          measurement,
          x: [
            [0.3, -1.2],
            [2, 0.6],
            [-0.7, 0.1],
          ],
          w: [0.9, -0.4, 1.7],
        };
        const [expected, query] = [oracleResults(given), new Query('spec', circuit, measurement)];
        const plan = planOf(query.routine, 'all', 0);
        blocks += plan.passes.filter(({ kind }) => kind === 'block').length;
        const values = query.arrays.map(({ name }) => ({
          data: Float64Array.from(given[name].flat()),
          shared: name === 'w',
        }));
        for (const build of simdBuilds()) {
          for (const [precision, tolerance] of [
            ['float64', FLOAT64],
            ['float32', 2e-5],
          ]) {
            const evaluator = new SimdEvaluator('spec', plan, { build, precision, threads: 2, geometry: chosen });
            const { outputs, pullBack } = new CompiledQuery(query, { evaluator }).evaluate(values, 3, true);
            expectClose(outputs, expected.outputs, tolerance, `${build.variant} outputs`);
            const gradients = pullBack(Float64Array.from(expected.upstream))([true, true]);
            for (const [array, { name }] of query.arrays.entries())
              expectClose(gradients[array], expected[name], Math.max(1e-8, 5 * tolerance), `${build.variant} ${name}`);
          }
        }
      });
      holds(property, 40);
      expect(blocks).to.be.above(20);
    });
  }

  it('are made where they save work, and only there', () => {
    const brick = (circuit, a) => circuit.u(a, a, a, 0).u(a, a, a, 1).rxx(a, 0, 1).ryy(a, 0, 1).rzz(a, 0, 1);
    expect(kindsOf(brick(new Circuit(10), w.at(0)))).to.deep.equal(['block']);
    expect(kindsOf(brick(new Circuit(10), 0.5), 'fixed')).to.deep.equal(['matrix']);
    expect(kindsOf(brick(new Circuit(10), w.at(0)), 'fixed')).not.to.include('block');
    expect(kindsOf(brick(new Circuit(4), w.at(0)))).not.to.include('block');
    expect(kindsOf(new Circuit(10).rxx(w.at(0), 0, 1).rzz(1, 0, 1))).to.deep.equal(['rotation', 'diagonal']);
    expect(kindsOf(basicEntangling({ qubits: 10, layers: 3 }))).not.to.include('block');
    expect(kindsOf(stronglyEntangling({ qubits: 10, layers: 1 }))).not.to.include('block');
  });
});
