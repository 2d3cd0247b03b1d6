import fc from 'fast-check';
import { qnode } from 'ketflow';
import { planOf } from '#internal/src/engines/plan/plan.js';
import { SimdEvaluator } from '#internal/src/engines/simd/evaluator.js';
import { CompiledQuery } from '#internal/src/qnode/compiled-query.js';
import { Query } from '#internal/src/qnode/query.js';
import { expectClose, FLOAT32, FLOAT64 } from '../support/assertions.js';
import { differentiate, exactMethods, onEveryEngine, simdBuilds } from '../support/engines.js';
import { oracleResults } from '../support/oracle.js';
import { holds, randomCases, randomNoisyCases } from '../support/random-circuits.js';

const FLOAT32_GRADIENT = 1e-4;
/** The error of the oracle's numerical derivative. */
const FLOAT64_GRADIENT = 1e-8;

const KINDS = {
  pure: {
    small: randomCases({ qubits: 4, gates: 12, rows: 3 }),
    large: randomCases({ qubits: 7, gates: 30, rows: 5 }),
    runs: 40,
  },
  noisy: {
    small: randomNoisyCases({ qubits: 3, gates: 6, rows: 2 }),
    large: randomNoisyCases({ qubits: 4, gates: 10, rows: 3 }),
    runs: 20,
  },
};

for (const [kind, { small, large, runs }] of Object.entries(KINDS)) {
  onEveryEngine(`random ${kind} circuits`, (engine) => {
    for (const gradient of exactMethods(engine)) {
      it(`give the oracle's outputs and gradients by ${gradient}`, () => {
        const property = fc.property(small, (given) => {
          const expected = oracleResults(given);
          const f = qnode(given.circuit, given.measurement, { engine, gradient });
          const found = differentiate(f, { x: given.x, w: given.w }, expected.upstream);
          expectClose(found.outputs, expected.outputs, FLOAT32, 'outputs');
          expectClose(found.x, expected.x, FLOAT32_GRADIENT, 'x');
          expectClose(found.w, expected.w, FLOAT32_GRADIENT, 'w');
        });
        holds(property, runs);
      });
    }
  });

  describe(`the SIMD sweeps of ${kind} circuits`, () => {
    // Tiny tiles take small circuits through the stages, copies, shuffles and blocks of large ones.
    const geometries = fc.noBias(
      fc.record({
        laneBits: fc.integer({ min: 0, max: 4 }),
        tileBits: fc.integer({ min: 1, max: 4 }),
        runBits: fc.integer({ min: 0, max: 2 }),
        leastPlannedQubits: fc.constantFrom(0, 20),
      }),
    );
    const precisions = [
      ['float32', FLOAT32, FLOAT32_GRADIENT],
      ['float64', FLOAT64, FLOAT64_GRADIENT],
    ];
    const builds = simdBuilds();

    it(`give the oracle's results with any lanes and tiles, in ${builds.map(({ variant }) => variant).join(', ')}`, () => {
      const property = fc.property(
        large,
        fc.tuple(geometries, geometries),
        fc.boolean(),
        (given, chosen, keepStates) => {
          const expected = oracleResults(given);
          const query = new Query('spec', given.circuit, given.measurement);
          const values = query.arrays.map(({ name }) => ({
            data: Float64Array.from(given[name].flat()),
            shared: name === 'w',
          }));
          for (const build of builds) {
            for (const [index, [precision, tolerance, gradientTolerance]] of precisions.entries()) {
              const evaluator = new SimdEvaluator(
                'spec',
                planOf(query.routine, 'all', index === 0 || keepStates ? 0 : Infinity),
                {
                  build,
                  precision,
                  threads: 2,
                  geometry: chosen[index],
                },
              );
              const { outputs, pullBack } = new CompiledQuery(query, { evaluator }).evaluate(
                values,
                given.x.length,
                keepStates,
              );
              const gradients = pullBack(Float64Array.from(expected.upstream))(values.map(() => true));
              expectClose(outputs, expected.outputs, tolerance, `${build.variant} ${precision} outputs`);
              for (const [array, { name }] of query.arrays.entries()) {
                expectClose(
                  gradients[array],
                  expected[name],
                  gradientTolerance,
                  `${build.variant} ${precision} ${name}`,
                );
              }
            }
          }
        },
      );
      holds(property, 3 * runs);
    });
  });
}
