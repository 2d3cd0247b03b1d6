/** The gpu engine beside the wasm backend, in the layouts of large states. */
import { expect } from 'chai';
import fc from 'fast-check';
import {
  Circuit,
  expval,
  input,
  NoiseModel,
  objective,
  probs,
  qnode,
  setMemoryLimit,
  setup,
  state,
  weight,
} from 'ketflow';
import { vqe } from 'ketflow/algorithms';
import { fidelityKernel } from 'ketflow/kernels';
import { gpuBeside } from '#internal/src/engines/gpu/beside.js';
import { GpuEvaluator } from '#internal/src/engines/gpu/evaluator.js';
import { GpuRunner } from '#internal/src/engines/gpu/runner.js';
import { planOf } from '#internal/src/engines/plan/plan.js';
import { CompiledQuery } from '#internal/src/qnode/compiled-query.js';
import { Query } from '#internal/src/qnode/query.js';
import { expectClose, FLOAT32 } from '../support/assertions.js';
import { differentiate } from '../support/engines.js';
import { oracleResults } from '../support/oracle.js';
import { holds, randomCases, randomNoisyCases } from '../support/random-circuits.js';
import { layered, range } from './support.js';

const GRADIENT = 1e-4;

function expectAgreement(circuit, measurement, values, options = {}) {
  const [expected, found] = ['wasm', 'gpu'].map((engine) => {
    const f = qnode(circuit, measurement, { ...options, engine });
    const size = f.outputShape.reduce((a, b) => a * b) * (values.x?.length ?? 1);
    return differentiate(f, values, range(size).map(Math.cos));
  });
  for (const key of Object.keys(expected))
    expectClose(found[key], expected[key], key === 'outputs' ? FLOAT32 : GRADIENT, key);
}

describe('a GPU beside the backend', () => {
  let chosen;
  before(async () => {
    chosen = await setup({ backend: 'wasm', gpu: true });
  });

  it('is taken only on request if it is software', function () {
    if (!gpuBeside('spec').facts.software) this.skip();
    expect(chosen.engineReason).to.contain("a GPU in software, so it runs only what asks for engine: 'gpu'");
    expect(qnode(new Circuit(24).h(0), expval('Z0'), { method: 'stateVector' }).engine)
      .to.equal(chosen.engine)
      .and.not.equal('gpu');
  });

  const KINDS = {
    pure: randomCases({ qubits: 8, gates: 30, rows: 3 }),
    noisy: randomNoisyCases({ qubits: 4, gates: 10, rows: 3 }),
  };
  for (const [kind, cases] of Object.entries(KINDS)) {
    it(`gives the oracle's results for ${kind} circuits in tiny tiles and pieces`, () => {
      const property = fc.property(
        cases,
        fc.noBias(fc.integer({ min: 4, max: 8 })),
        fc.boolean(),
        (given, pieceBits, keep) => {
          const [expected, gpu] = [oracleResults(given), gpuBeside('spec')];
          const query = new Query('spec', given.circuit, given.measurement);
          const runner = new GpuRunner('spec', planOf(query.routine, 'fixed', keep ? 0 : Infinity), gpu, {
            tileBits: 4,
            pieceBits,
          });
          const values = query.arrays.map(({ name }) => ({
            data: Float64Array.from(given[name].flat()),
            shared: name === 'w',
          }));
          const compiled = new CompiledQuery(query, {
            evaluator: new GpuEvaluator('spec', gpu, query.routine, runner),
          });
          const { outputs, pullBack } = compiled.evaluate(values, given.x.length, keep);
          const gradients = pullBack(Float64Array.from(expected.upstream))(values.map(() => true));
          expectClose(outputs, expected.outputs, FLOAT32, 'outputs');
          for (const [array, { name }] of query.arrays.entries())
            expectClose(gradients[array], expected[name], GRADIENT, name);
        },
      );
      holds(property, 100);
    });
  }

  it('agrees with the CPU on every measurement of a state of several tiles', () => {
    const { circuit, values } = layered(13, 2, 2);
    const many = range(30).map((term) =>
      `Z${term % 13} Z${(1 + term + (term >> 2)) % 13}`.replace(/^Z(\d+) Z\1$/, 'Z$1'),
    );
    for (const measurement of [expval(['X0 Y12 + Z3', ...many]), probs([12, 0]), probs(range(9)), probs(), state()])
      expectAgreement(circuit, measurement, values);
  });

  it('agrees on an 8-qubit matrix and a long run of diagonal gates', () => {
    const { circuit, values } = layered(11, 1, 1);
    circuit.unitary(
      layered(8, 1, 1)
        .circuit.bind({ x: range(8), w: range(24) })
        .matrix(),
      [10, 3, 9, 5, 4, 8, 7, 6],
      { controls: [0] },
    );
    const v = weight('v', [55]);
    const pairs = range(11).flatMap((a) => range(a).map((b) => [a, b]));
    for (const [index, [a, b]] of pairs.entries()) circuit.rzz(v.at(index), a, b);
    expectAgreement(circuit.each('h'), expval(['Z0 Z10', 'X5']), { ...values, v: range(55).map(Math.sin) });
  });

  it('agrees on a gradient through hundreds of channels, which it rewinds from one checkpoint', () => {
    const { circuit, values } = layered(3, 30, 2);
    const noise = new NoiseModel().after(new Circuit(1).amplitudeDamping(weight('p').at(), 0));
    expectAgreement(circuit, expval(['Z0', 'X1 Y2']), { ...values, p: 2 ** -9 }, { noise });
  });

  it('draws the counts of a multinomial over many outcomes, at few shots and at 10¹²', () => {
    const circuit = range(9).reduce(
      (all, qubit) => all.ry(0.9 + qubit / 8, qubit),
      new Circuit(9).rz(input('x').at(), 0),
    );
    const chance = (outcome) =>
      range(9).reduce(
        (product, qubit) => product * Math.sin((0.9 + qubit / 8 + ((outcome >> qubit) & 1 ? 0 : Math.PI)) / 2) ** 2,
        1,
      );
    const rows = 40;
    for (const shots of [20_000, 1e7, 1e12]) {
      const table = qnode(circuit, probs(), { engine: 'gpu', shots, seed: 1 })({ x: range(rows) }).arraySync();
      const chiSquared = table.flatMap((row) =>
        row.map((share, outcome) => (shots * (share - chance(outcome)) ** 2) / chance(outcome)),
      );
      // Four standard deviations of a χ² with 511 degrees for each row. At 10¹² float32's rounding adds under 2%.
      expect(chiSquared.reduce((a, b) => a + b) / (511 * rows)).to.be.closeTo(
        1,
        4 * Math.sqrt(2 / (511 * rows)) + (shots > 1e9 ? 0.02 : 0),
      );
      if (shots === 20_000) expect(table[0].reduce((sum, share) => sum + Math.round(share * shots), 0)).to.equal(shots);
    }
  });

  it('makes a Gram matrix in blocks, with its gradients', async () => {
    const { circuit, values } = layered(9, 1, 7);
    const matrixOn =
      (engine) =>
      ({ x, w }) =>
        fidelityKernel(circuit, { weights: { w }, engine }).matrix(x);
    const upstream = range(49).map(Math.cos);
    const expected = differentiate(matrixOn('wasm'), values, upstream);
    // Room for blocks of three states.
    const limit = setMemoryLimit(6 * 3 * 8 * 2 ** 9 + 200_000);
    try {
      const found = differentiate(matrixOn('gpu'), values, upstream);
      for (const key of Object.keys(expected)) expectClose(found[key], expected[key], GRADIENT, key);
      setMemoryLimit(6 * 3 * 8 * 2 ** 9);
      expectClose(
        await fidelityKernel(circuit, { weights: { w: values.w }, engine: 'gpu' }).gram(values.x),
        expected.outputs,
      );
    } finally {
      setMemoryLimit(limit);
    }
  });

  it('runs an objective and VQE on request', async () => {
    const ansatz = new Circuit(2).ry(weight('w', [1]).at(0), 0).cx(0, 1);
    expectClose(objective(ansatz, 'X0 X1', { engine: 'gpu' }).cost([0.5]), Math.sin(0.5));
    const { energy } = await vqe({ hamiltonian: 'X0 X1 + Z0', ansatz, engine: 'gpu', seed: 1, progressBar: false });
    expectClose(energy, -Math.SQRT2);
  });

  it('is refused by name once it is switched off', async () => {
    await setup({ backend: 'wasm', gpu: false });
    expect(() => qnode(new Circuit(1), expval('Z0'), { engine: 'gpu' })).to.throw(
      /gpu engine is not available.*setup\(\{ gpu: true \}\)/,
    );
  });
});
