/** Figures of a circuit at random weights, each uniform over a full turn. */
import { type Circuit, checkCircuit } from '../circuit/circuit.js';
import type { Values } from '../circuit/expressions/values.js';
import { expval, type Measurement, state } from '../operators/measurement.js';
import type { Observable } from '../operators/observable.js';
import { CompiledQuery, type Evaluation } from '../qnode/compiled-query.js';
import { Query } from '../qnode/query.js';
import { readStart } from '../qnode/training.js';
import { WeightLayout } from '../qnode/weight-layout.js';
import { checkInteger, checkList, checkOptions } from '../support/checks.js';
import { range } from '../support/lists.js';
import { rowChunks } from '../support/memory.js';
import { PROGRESS_OPTIONS, type ProgressOptions, ProgressReporter } from '../support/progress.js';
import { createRandom, drawSeed } from '../support/random.js';

export interface DiagnosticOptions extends ProgressOptions {
  /** How many random points: 1,000 by default. */
  samples?: number;
  seed?: number;
  /** The inputs and the frozen weights. */
  values?: Values;
}

const OPTIONS = ['samples', 'seed', 'values', ...PROGRESS_OPTIONS] as const;
const MOST_AT_ONCE = 256;

/** Visits the evaluations of `group` random points for each sample, a chunk of samples at a time, and returns the number of samples. */
async function atRandomPoints(
  who: string,
  query: Query,
  options: DiagnosticOptions,
  group: number,
  visit: (evaluation: Evaluation, rows: number) => void,
): Promise<number> {
  const samples = checkInteger(who, 'samples', options.samples ?? 1000, { min: 2 });
  const [layout, compiled, random] = [
    new WeightLayout(who, query.arrays, options.values ?? {}),
    CompiledQuery.exact(query),
    createRandom(who, options.seed),
  ];
  const reporter = new ProgressReporter(who, samples, options);
  try {
    for (const [first, count] of rowChunks(
      samples,
      Math.max(group * query.routine.outputWidth, 2 ** 22 / MOST_AT_ONCE),
    )) {
      const points = range(group * count).map(() => readStart(who, layout, 'random', drawSeed(random)));
      visit(compiled.evaluate(layout.batchOf(points), points.length), points.length);
      await reporter.update(first + count);
    }
  } finally {
    reporter.finish();
  }
  return samples;
}

/**
 * For each width, the variance of the cost's partial derivatives, averaged over the weights. A fall by a constant factor
 * for each qubit is a barren plateau. The observable is Z0 by default.
 *
 * @example
 * await gradientVariance((qubits) => stronglyEntangling({ qubits, layers: qubits }), { widths: [2, 4, 6, 8] });
 */
export async function gradientVariance(
  build: (qubits: number) => Circuit,
  options: DiagnosticOptions & {
    widths: readonly number[];
    observable?: Observable | ((qubits: number) => Observable);
  },
): Promise<{ qubits: number; variance: number }[]> {
  const who = 'gradientVariance';
  const { widths, observable = 'Z0' } = checkOptions(who, options, [...OPTIONS, 'widths', 'observable']);
  const results = [];
  for (const qubits of checkList(who, 'widths', widths).map((width) =>
    checkInteger(who, 'each width', width, { min: 1 }),
  )) {
    const query = new Query(
      who,
      build(qubits),
      expval(typeof observable === 'function' ? observable(qubits) : observable),
    );
    const wanted = query.arrays.map(({ trainable }) => trainable);
    const moments = query.arrays.map(({ size, trainable }) =>
      range(trainable ? size : 0).map(() => ({ sum: 0, squares: 0 })),
    );
    const samples = await atRandomPoints(who, query, options, 1, ({ pullBack }, rows) => {
      for (const [array, gradient] of pullBack(new Float64Array(rows).fill(1))(wanted).entries()) {
        for (const [at, slope] of wanted[array] ? gradient.entries() : []) {
          const moment = moments[array][at % moments[array].length];
          moment.sum += slope;
          moment.squares += slope * slope;
        }
      }
    });
    const variances = moments.flat().map(({ sum, squares }) => (squares - (sum * sum) / samples) / (samples - 1));
    results.push({ qubits, variance: variances.reduce((sum, value) => sum + value) / variances.length });
  }
  return results;
}

/**
 * How far the fidelities between the circuit's states are from those of Haar-random ones, as a KL divergence over `bins`
 * bins (75), after Sim, Johnson and Aspuru-Guzik, 2019. Lower is more expressive.
 */
export async function expressibility(
  circuit: Circuit,
  options: DiagnosticOptions & { bins?: number } = {},
): Promise<number> {
  const who = 'expressibility';
  const { bins = 75 } = checkOptions(who, options, [...OPTIONS, 'bins']);
  const counts = new Array<number>(checkInteger(who, 'bins', bins, { min: 2, max: 1e6 })).fill(0);
  const samples = await atRandomPoints(who, new Query(who, circuit, state()), options, 2, ({ outputs }, rows) => {
    const width = outputs.length / rows;
    for (let a = 0; a < outputs.length; a += 2 * width) {
      let [re, im] = [0, 0];
      for (let at = a; at < a + width; at += 2) {
        re += outputs[at] * outputs[at + width] + outputs[at + 1] * outputs[at + width + 1];
        im += outputs[at] * outputs[at + width + 1] - outputs[at + 1] * outputs[at + width];
      }
      counts[Math.min(bins - 1, Math.floor(bins * (re * re + im * im)))]++;
    }
  });
  // A Haar fidelity is above F with chance (1 − F)^(N − 1). Logarithms keep the far bins from vanishing.
  const logTail = (bin: number): number => (2 ** circuit.qubits - 1) * Math.log1p(-bin / bins);
  const logHaar = (bin: number): number => logTail(bin) + Math.log(-Math.expm1(logTail(bin + 1) - logTail(bin)));
  return counts.reduce(
    (sum, count, bin) => (count > 0 ? sum + (count / samples) * (Math.log(count / samples) - logHaar(bin)) : sum),
    0,
  );
}

/** The mean Meyer-Wallach entanglement of the circuit's states: 0 for product states, and 1 where every qubit is fully mixed. */
export async function entanglingCapability(circuit: Circuit, options: DiagnosticOptions = {}): Promise<number> {
  const who = 'entanglingCapability';
  const { qubits } = checkCircuit(who, circuit);
  const blochVectors: Measurement = expval(range(qubits).flatMap((qubit) => [...'XYZ'].map((axis) => axis + qubit)));
  let squares = 0;
  const samples = await atRandomPoints(
    who,
    new Query(who, circuit, blochVectors),
    checkOptions(who, options, OPTIONS),
    1,
    ({ outputs }) => {
      squares = outputs.reduce((sum, mean) => sum + mean * mean, squares);
    },
  );
  return 1 - squares / (samples * qubits);
}
