/** The kernel of a training set as the solvers see it: whole, or through Nyström's approximation. */
import { CholeskyDecomposition, LuDecomposition, Matrix } from 'ml-matrix';
import { pickRows, rowLists, rowOf, type Table } from '../circuit/samples.js';
import { dot, range } from '../support/lists.js';
import { memoryLimit } from '../support/memory.js';
import type { ProgressOptions } from '../support/progress.js';
import { type Random, shuffled } from '../support/random.js';
import { warn } from '../support/warnings.js';
import { concentrationWarning, decompose } from './analysis.js';
import { checkGramSize } from './gram.js';
import type { QuantumKernel } from './kernel.js';
import { directionsAbove, noiseFloor, repaired, unrepaired } from './repair.js';
import type { KernelRows } from './smo.js';

export interface TrainingKernel extends KernelRows {
  /** The samples that predictions compare with. */
  readonly basis: Table;
  /** From a coefficient for each training sample to one for each of the basis. */
  toBasis(coefficients: Float64Array): number[];
  /** The basis's coefficients that minimise the squared error plus `alpha` times the function's squared norm. */
  ridge(targets: readonly number[], alpha: number): number[];
}

function solveShifted(matrix: Matrix, alpha: number, right: Matrix): Matrix {
  for (let index = 0; index < matrix.rows; index++) matrix.set(index, index, matrix.get(index, index) + alpha);
  const cholesky = matrix.isSymmetric() ? new CholeskyDecomposition(matrix) : undefined;
  return (cholesky?.isPositiveDefinite() ? cholesky : new LuDecomposition(matrix)).solve(right);
}

/** What a fit asks for. */
export interface Fitting {
  readonly who: string;
  readonly kernel: QuantumKernel;
  readonly repair: boolean;
  readonly progress: ProgressOptions;
}

async function squareGram({ who, kernel, progress }: Fitting, samples: Table): Promise<Table> {
  const data = await kernel.gramOf(samples, undefined, progress);
  const warning = concentrationWarning(data);
  if (warning) warn(who, warning);
  return { data, count: samples.count };
}

export async function wholeKernel(fitting: Fitting, samples: Table): Promise<TrainingKernel> {
  checkGramSize(fitting.who, samples.count, samples.count, 8, ' (the landmarks option avoids it)');
  const measured = await squareGram(fitting, samples);
  const { gram, project } = fitting.repair ? repaired(measured) : unrepaired(measured);
  return {
    basis: samples,
    diagonal: Float64Array.from(range(gram.count), (index) => gram.data[index * (gram.count + 1)]),
    row: (sample) => rowOf(gram, sample),
    toBasis: (coefficients) => project(Array.from(coefficients)),
    ridge: (targets, alpha) =>
      project(solveShifted(new Matrix(rowLists(gram)), alpha, Matrix.columnVector([...targets])).to1DArray()),
  };
}

/** K ≈ Φ Φᵀ, where Φ = K(X, landmarks) · K(landmarks)^(−1/2). */
export async function nystromKernel(
  fitting: Fitting,
  samples: Table,
  landmarks: number,
  random: Random,
): Promise<TrainingKernel> {
  const { who, kernel, repair, progress } = fitting;
  checkGramSize(who, samples.count, landmarks, 32);
  const basis = pickRows(samples, shuffled(range(samples.count), random).slice(0, landmarks));
  const { values, vectors } = decompose(new Matrix(rowLists(await squareGram(fitting, basis))));
  const kept = directionsAbove(values, repair ? noiseFloor(values) : 0);
  const whitening = vectors.subMatrixColumn(kept).mulRowVector(kept.map((index) => values[index] ** -0.5));
  const features = new Matrix(
    rowLists({ data: await kernel.gramOf(samples, basis, progress), count: samples.count }),
  ).mmul(whitening);
  const rows = range(samples.count).map((sample) => Float64Array.from(features.getRow(sample)));

  const [cache, mostCached] = [
    new Map<number, Float64Array>(),
    Math.max(2, Math.min(2 ** 28, memoryLimit() / 4) / (8 * samples.count)),
  ];
  const row = (sample: number): Float64Array => {
    const found = cache.get(sample) ?? Float64Array.from(rows, (other) => dot(rows[sample], other));
    cache.delete(sample);
    if (cache.set(sample, found).size > mostCached) cache.delete(cache.keys().next().value as number);
    return found;
  };
  const projected = (column: ArrayLike<number>): Matrix =>
    Matrix.rowVector(Array.from(column)).mmul(features).transpose();
  return {
    basis,
    row,
    diagonal: Float64Array.from(rows, (own) => dot(own, own)),
    toBasis: (coefficients) => whitening.mmul(projected(coefficients)).to1DArray(),
    ridge: (targets, alpha) =>
      whitening.mmul(solveShifted(features.transpose().mmul(features), alpha, projected(targets))).to1DArray(),
  };
}
