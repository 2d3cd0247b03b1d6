import { expect } from 'chai';
import fc from 'fast-check';
import { Circuit, expval, input, objective, pauli, probs, qnode, setMemoryLimit, weight } from 'ketflow';
import { allSinglesDoubles, uccsd } from 'ketflow/algorithms';
import { planOf } from '#internal/src/engines/plan/plan.js';
import { withSector } from '#internal/src/engines/sector/choice.js';
import { SectorEvaluator } from '#internal/src/engines/sector/evaluator.js';
import { realRoutineOf } from '#internal/src/engines/sector/moves.js';
import { findSector } from '#internal/src/engines/sector/search.js';
import { tapered } from '#internal/src/engines/sector/taper.js';
import { SimdEvaluator } from '#internal/src/engines/simd/evaluator.js';
import { CompiledQuery } from '#internal/src/qnode/compiled-query.js';
import { Query } from '#internal/src/qnode/query.js';
import { range } from '#internal/src/support/lists.js';
import { repeatedRow } from '#internal/src/support/rows.js';
import { expectClose, FLOAT32, FLOAT64 } from '../support/assertions.js';
import { differentiate, simdBuilds } from '../support/engines.js';
import { oracleOutputs, oracleResults } from '../support/oracle.js';
import { holds, randomSectorCases } from '../support/random-circuits.js';

/** The error of the oracle's numerical derivative. */
const FLOAT64_GRADIENT = 1e-8;
const NO_LIMITS = { slots: Infinity, visits: Infinity, pairs: Infinity };
const builds = simdBuilds();

function sectorOf({ routine }, limits = {}) {
  const real = realRoutineOf(routine, Infinity);
  return real && findSector(real, { ...NO_LIMITS, ...limits });
}

function resultsOf(query, evaluator, given, upstream) {
  const values = query.arrays.map(({ name }) => ({
    data: Float64Array.from(given[name].flat()),
    shared: name === 'w',
  }));
  const { outputs, pullBack } = new CompiledQuery(query, { evaluator }).evaluate(values, given.x.length, true);
  const gradients = pullBack(Float64Array.from(upstream))(values.map(() => true));
  return { outputs, ...Object.fromEntries(query.arrays.map(({ name }, array) => [name, gradients[array]])) };
}

function expectOracle(query, evaluator, given, expected) {
  const found = resultsOf(query, evaluator, given, expected.upstream);
  expectClose(found.outputs, expected.outputs, FLOAT64, 'outputs');
  for (const name of ['x', 'w']) expectClose(found[name], expected[name], FLOAT64_GRADIENT, name);
}

/** Hoppings and repulsions on a ring, and words that change the number of particles. */
function hamiltonian(qubits) {
  const words = (a, b) => [`X${a} X${b}`, `Y${a} Y${b}`, `Z${a} Z${b}`, `X${a} Y${b}`, `X${a}`];
  const all = range(qubits).flatMap((a) => [...words(a, (a + 2) % qubits), ...words(a, (a + 1) % qubits)]);
  return pauli(all.map((word, at) => [Math.cos(at), word]));
}

describe('a sector', () => {
  it('gives the oracle’s outputs and gradients, for one sample and in lanes, with its read whole or divided', () => {
    const property = fc.property(
      randomSectorCases({ qubits: 6, gates: 16, rows: 4 }),
      fc.boolean(),
      (given, divided) => {
        const query = new Query('spec', given.circuit, given.measurement);
        const sector = sectorOf(query);
        fc.pre(sector !== undefined);
        const expected = oracleResults(given);
        for (const build of builds) {
          const options = { build, threads: 1, workPerThread: divided ? 10 : undefined };
          expectOracle(query, new SectorEvaluator('spec', query.routine, sector, options), given, expected);
        }
      },
    );
    holds(property, 60);
  });

  it('has a slot for each determinant of the right spin, and for nothing else', () => {
    for (const ansatz of [uccsd, allSinglesDoubles]) {
      const query = new Query('spec', ansatz({ qubits: 10, electrons: 4, layers: 2 }), probs());
      // Two electrons of each spin in five orbitals, with real amplitudes.
      expect(sectorOf(query, { slots: 10 * 10 })).not.to.equal(undefined);
      expect(sectorOf(query, { slots: 10 * 10 - 1 })).to.equal(undefined);
    }
  });

  it('gives the same bits on any number of threads, and after other work has used the memory', () => {
    const circuit = uccsd({ qubits: 8, electrons: 4 }).fsim(input('x').at(), 0.3, 1, 4);
    const query = new Query('spec', circuit, expval(hamiltonian(8)));
    const other = new Query('spec', new Circuit(12).each('h'), probs()).routine;
    const sector = sectorOf(query);
    for (const build of builds) {
      const evaluators = [1, 3].map(
        (threads) => new SectorEvaluator('spec', query.routine, sector, { build, threads, workPerThread: 10 }),
      );
      for (const rows of [1, 5, 43]) {
        const given = { x: range(rows).map(Math.sin), w: range(26).map(Math.cos) };
        const [alone, together] = evaluators.map((one) => resultsOf(query, one, given, given.x.map(Math.cos)));
        expect(together).to.deep.equal(alone);
        const whole = new SimdEvaluator('spec', planOf(query.routine), { build, precision: 'float64', threads: 1 });
        const expected = resultsOf(query, whole, given, given.x.map(Math.cos));
        expectClose(Object.values(alone), Object.values(expected), FLOAT64);
        new SimdEvaluator('spec', planOf(other), { build, precision: 'float64', threads: 1 }).run(repeatedRow([]));
        expect(resultsOf(query, evaluators[1], given, given.x.map(Math.cos))).to.deep.equal(alone);
      }
    }
  });
});

describe('a tapered plan', () => {
  it('gives the oracle’s outputs and gradients', () => {
    const cases = randomSectorCases({ qubits: 6, gates: 10, rows: 2 });
    const property = fc.property(cases, fc.integer({ min: 1, max: 4 }), (given, tileBits) => {
      const query = new Query('spec', given.circuit, given.measurement);
      const plan = tapered(planOf(query.routine));
      fc.pre(plan.qubits < given.circuit.qubits);
      const expected = oracleResults(given);
      for (const build of builds) {
        const options = { build, precision: 'float64', threads: 1, geometry: { tileBits, runBits: 0 } };
        expectOracle(query, new SimdEvaluator('spec', plan, options), given, expected);
      }
    });
    holds(property, 30);
  });

  it('keeps its two-qubit blocks', () => {
    const [x, w] = [input('x', [1]).at(0), weight('w', [1]).at(0)];
    const circuit = new Circuit(5).x(0).rxx(x, 0, 2).cx(2, 4).cx(0, 3);
    for (const angle of [x, w]) circuit.u(angle, 1, 2, 3).u(2, angle, 1, 4).rxx(angle, 3, 4).ryy(w, 3, 4);
    const given = { circuit, measurement: expval(hamiltonian(5)), x: [[0.5], [-1]], w: [0.75] };
    const query = new Query('spec', circuit, given.measurement);
    const plan = tapered(planOf(query.routine, 'all', 2));
    expect([plan.qubits, plan.passes.some(({ kind }) => kind === 'block')]).to.deep.equal([3, true]);
    for (const build of builds) {
      const evaluator = new SimdEvaluator('spec', plan, { build, precision: 'float64', threads: 1 });
      expectOracle(query, evaluator, given, oracleResults(given));
    }
  });

  it('loses a qubit for each conserved parity', () => {
    const circuit = new Circuit(8).x(0).x(1);
    for (const qubit of range(6)) circuit.pauliRotation(weight('w').at(), `X${qubit} Z${qubit + 1} Y${qubit + 2}`);
    expect(tapered(planOf(new Query('spec', circuit, expval(hamiltonian(8))).routine)).qubits).to.equal(6);
  });
});

describe('the choice of a sector', () => {
  function usesSector(circuit, build, rows) {
    const { routine } = new Query('spec', circuit, expval(hamiltonian(circuit.qubits)));
    const whole = { run: () => undefined };
    const options = { build, precision: 'float64', threads: 1 };
    const chosen = withSector('spec', routine, tapered(planOf(routine)), options, whole);
    return chosen.run(repeatedRow([new Float64Array(routine.inputWidth)], rows)) !== undefined;
  }

  it('takes excitations, and leaves circuits that fill the state', () => {
    const w = weight('w').at();
    const ladder = range(11).reduce(
      (circuit, qubit) => circuit.crx(w, qubit, qubit + 1).cry(w, qubit + 1, qubit),
      new Circuit(12).h(0),
    );
    for (const build of builds) {
      for (const rows of [1, 16]) {
        expect(usesSector(uccsd({ qubits: 12, electrons: 4 }), build, rows)).to.equal(true);
        expect(usesSector(new Circuit(12).each('ry', { angles: w }), build, rows)).to.equal(false);
        expect(usesSector(ladder.repeat(3), build, rows)).to.equal(false);
      }
    }
  });

  it('leaves one whose tables would pass the memory limit', () => {
    const previous = setMemoryLimit(2 ** 17);
    try {
      expect(usesSector(uccsd({ qubits: 12, electrons: 6 }), builds[0], 1)).to.equal(false);
    } finally {
      setMemoryLimit(previous);
    }
  });

  it('serves objectives and batched qnodes, by the adjoint method and by parameter shift', () => {
    const [ansatz, energy] = [allSinglesDoubles({ qubits: 10, electrons: 2 }), hamiltonian(10)];
    const circuit = ansatz.copy().singleExcitation(input('x').at(), 0, 4);
    const values = { x: [0.25, -1, 2], w: [range(24).map((at) => Math.fround(Math.sin(at)))] };
    const [adjoint, shifted] = ['adjoint', 'parameterShift'].map((gradient) => ({
      exact: objective(ansatz, energy, { gradient }).gradient(values.w[0]),
      batch: differentiate(qnode(circuit, expval(energy), { gradient }), values),
    }));
    expectClose(adjoint.exact.cost, oracleOutputs(ansatz, expval(energy), { w: values.w }), FLOAT64);
    expectClose(adjoint.exact.gradient, shifted.exact.gradient, FLOAT64);
    expectClose(adjoint.batch.outputs[2], oracleOutputs(circuit, expval(energy), { ...values, x: 2 }), FLOAT32);
    expectClose(Object.values(adjoint.batch), Object.values(shifted.batch), FLOAT32);
  });
});
