import type { Run } from '../../../optim/loop/checkpoint.js';
import type { Circuit } from '../../circuit/circuit.js';
import { createObjective } from '../../qnode/objective.js';
import { QNODE_OPTIONS } from '../../qnode/options.js';
import { sample } from '../../simulators/simulate.js';
import { checkInteger, checkOptions, describe } from '../../support/checks.js';
import { range } from '../../support/lists.js';
import { ProgressReporter } from '../../support/progress.js';
import { createRandom, drawSeed } from '../../support/random.js';
import {
  picked,
  runVariational,
  VARIATIONAL_OPTIONS,
  type VariationalOptions,
  type VariationalResult,
} from '../runner.js';
import type { Bits, Ising } from './ising.js';
import { runsNeeded, solveInParts } from './partition.js';
import { ansatzOf, bitsOf, type MarkedGraph, type Mixer, Problem, textOf } from './problem.js';

const WHO = 'qaoa';
/** The ends of the linear ramp that training starts from, which is a coarse annealing. */
const [LAST_GAMMA, FIRST_BETA] = [1, 0.7];

export interface QaoaOptions extends VariationalOptions {
  /** The number of layers, 3 by default. */
  depth?: number;
  /** How often the trained circuit is measured, 1,000 by default. The best outcome is the answer. */
  samples?: number;
  /** A problem with more variables is solved in parts of this size. The default is 20, or 10 with noise. */
  maxQubits?: number;
  /** For a problem in parts: how often new parts refine the merged answer, 2 by default. */
  sweeps?: number;
}

/** One trained circuit. Its `cost` is the Hamiltonian's expectation. */
export interface QaoaRun extends VariationalResult {
  readonly circuit: Circuit;
  /** The share of the samples that each bit string had, with qubit 0 on the right. */
  readonly distribution: Record<string, number>;
}

export interface QaoaResult<Solution> {
  readonly solution: Solution;
  /** In the problem's own terms, such as the weight of the cut. */
  readonly cost: number;
  readonly bits: string;
  /** The run's distribution. A problem in parts has none as a whole. */
  readonly distribution?: Record<string, number>;
  /** For a graph problem, what `qaoaSvg` draws. */
  readonly graph?: MarkedGraph;
  /** One, or one for each part that was solved. */
  readonly runs: QaoaRun[];
  readonly circuits: number;
  readonly seconds: number;
}

async function train(model: Ising, mixer: Mixer | undefined, options: QaoaOptions): Promise<QaoaRun> {
  const { depth = 3, samples = 1000, seed, noise } = options;
  const ansatz = ansatzOf(WHO, model, depth, mixer);
  const objective = createObjective(WHO, ansatz, model.toPauliSum(), picked(options, QNODE_OPTIONS));
  const times = range(depth).map((layer) => (layer + 0.5) / depth);
  const ramp = { gamma: times.map((time) => LAST_GAMMA * time), beta: times.map((time) => FIRST_BETA * (1 - time)) };
  const { start = ramp } = options;
  const run = await runVariational(WHO, objective, { ...options, start }, 1e-5 * Math.min(1, model.typicalField()));
  const circuit = objective.circuitWith(run.axes).bind(run.values);
  const { counts } = sample(circuit, { shots: samples, seed: seed ?? (run.checkpoint as Partial<Run>).stream, noise });
  const distribution = Object.fromEntries(Object.entries(counts).map(([bits, count]) => [bits, count / samples]));
  return { ...run, circuits: run.circuits + 1, circuit, distribution };
}

/** Of equally good outcomes, the most frequent. */
function bestOf({ distribution }: QaoaRun, repair: (bits: Bits) => Bits, energyOf: (bits: Bits) => number): Bits {
  return Object.entries(distribution)
    .sort(([, a], [, b]) => b - a)
    .map(([text]) => repair(bitsOf(text)))
    .map((bits) => ({ bits, energy: energyOf(bits) }))
    .reduce((best, next) => (next.energy < best.energy ? next : best)).bits;
}

async function inParts(model: Ising, size: number, options: QaoaOptions, runs: QaoaRun[]): Promise<Bits> {
  const { sweeps = 2 } = options;
  if (options.resume !== undefined)
    throw new TypeError(`${WHO}: a problem in parts has a run for each, and cannot resume from one`);
  const reporter = new ProgressReporter('QAOA parts', runsNeeded(model.size, size, sweeps), options);
  const random = createRandom(WHO, options.seed);
  async function solve(part: Ising): Promise<Bits> {
    const quiet = { ...options, progressBar: false, onProgress: undefined, seed: drawSeed(random) };
    const run = await train(part, undefined, quiet);
    await reporter.update(runs.push(run));
    return bestOf(
      run,
      (bits) => bits,
      (bits) => part.energy(bits),
    );
  }
  return solveInParts(model, { size, sweeps, random, solve }).finally(() => reporter.finish());
}

/**
 * Trains a QAOA circuit for a problem, samples it, and returns the best solution seen. That is not always the best there is.
 *
 * @example
 * const { solution, cost } = await qaoa(maxCut([[0, 1], [1, 2], [2, 3], [3, 0]]), { depth: 2, seed: 1 });
 */
export async function qaoa<Solution>(
  problem: Problem<Solution>,
  options: QaoaOptions = {},
): Promise<QaoaResult<Solution>> {
  if (!(problem instanceof Problem))
    throw new TypeError(`${WHO}: the problem must come from maxCut(), qubo() or their like, got ${describe(problem)}`);
  checkOptions(WHO, options, ['depth', 'samples', 'maxQubits', 'sweeps', ...VARIATIONAL_OPTIONS]);
  const size = checkInteger(WHO, 'maxQubits', options.maxQubits ?? (options.noise ? 10 : 20), { min: 2 });
  checkInteger(WHO, 'sweeps', options.sweeps ?? 0, { min: 0 });
  checkInteger(WHO, 'samples', options.samples ?? 1, { min: 1 });
  const [began, { model, constrained, mark }, runs] = [performance.now(), problem.encoding, [] as QaoaRun[]];
  const isWhole = problem.qubits <= size;
  if (isWhole) runs.push(await train(constrained?.model ?? model, constrained?.mixer, options));
  const found = isWhole
    ? bestOf(
        runs[0],
        (own) => problem.repaired(own),
        (own) => problem.energy(own),
      )
    : problem.repaired(await inParts(model, size, options, runs));
  return {
    ...problem.decode(textOf(found)),
    bits: textOf(found),
    ...(isWhole && { distribution: runs[0].distribution }),
    ...(mark && { graph: mark(found) }),
    runs,
    circuits: runs.reduce((sum, { circuits }) => sum + circuits, 0),
    seconds: (performance.now() - began) / 1000,
  };
}
