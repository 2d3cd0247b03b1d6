/** The tensors of a matrix product state. Site q is [left bond, qubit q, right bond], held as a matrix of 2 · left rows. */

import { GATES } from '../circuit/gates/table.js';
import { gatherBits } from '../support/bits.js';
import type { ComplexMatrix } from '../support/complex.js';
import {
  adjoint,
  type Dense,
  multiply,
  pickRows,
  shaped,
  squaredNorm,
  zeros,
} from '../support/linear-algebra/dense.js';
import { singularDecomposition } from '../support/linear-algebra/svd.js';
import { range } from '../support/lists.js';

export interface Truncation {
  /** The largest bond. */
  readonly maxBond: number;
  /** The share of the weight that each cut may drop. */
  readonly cutoff: number;
  /** Where set, a bond past `maxBond` is this error instead of a cut. */
  readonly refusal?: string;
}

/** The site's matrix for one value of its qubit. */
export function sliceOf(site: Dense, bit: number): Dense {
  return pickRows(
    site,
    range(site.rows / 2).map((left) => 2 * left + bit),
  );
}

/** A matrix on the physical index of [left, physical, right]. */
export function onPhysical(tensor: Dense, matrix: Dense): Dense {
  const [result, block] = [zeros(tensor.rows, tensor.columns), matrix.rows * tensor.columns];
  for (let start = 0; start < tensor.re.length; start += block) {
    const part = multiply(
      matrix,
      shaped(
        { re: tensor.re.subarray(start, start + block), im: tensor.im.subarray(start, start + block) },
        matrix.rows,
      ),
    );
    result.re.set(part.re, start);
    result.im.set(part.im, start);
  }
  return result;
}

/** It changes in place. Sites left of `centre` are left-orthonormal and those right of it right-orthonormal, so a cut there is optimal. */
export class Chain {
  constructor(
    readonly sites: Dense[],
    private readonly truncation: Truncation,
    private centre = 0,
    /** The product of the weights that the cuts have kept. */
    public fidelity = 1,
  ) {}

  copy(): Chain {
    return new Chain([...this.sites], this.truncation, this.centre, this.fidelity);
  }

  /** Applies a matrix on any qubits, and returns the squared norm that it left. The state is normalised again. */
  apply(matrix: ComplexMatrix, qubits: readonly number[], isUnitary: boolean): number {
    if (qubits.length <= 1 && isUnitary) {
      const site = this.sites[qubits[0] ?? 0];
      this.sites[qubits[0] ?? 0] = onPhysical(site, shaped(matrix, matrix.size));
      return 1;
    }
    const sorted = qubits.toSorted((a, b) => a - b);
    const swaps = sorted.flatMap((qubit, place) => range(qubit - sorted[0] - place).map((step) => qubit - 1 - step));
    for (const site of swaps) this.applyToNeighbours(shaped(GATES.swap.matrix(), 4), site, 2);
    // In merged sites the first is the most significant bit.
    const bits = qubits.map((qubit) => qubits.length - 1 - sorted.indexOf(qubit));
    const order = range(matrix.size).map((index) => gatherBits(index, bits));
    const reordered = adjoint(pickRows(adjoint(pickRows(shaped(matrix, matrix.size), order)), order));
    const weight = this.applyToNeighbours(reordered, sorted[0], qubits.length);
    for (const site of weight > 0 ? swaps.reverse() : [])
      this.applyToNeighbours(shaped(GATES.swap.matrix(), 4), site, 2);
    return weight;
  }

  moveCentre(target: number): void {
    const { sites } = this;
    for (; this.centre < target; this.centre++) {
      const { left, values, right } = singularDecomposition(sites[this.centre]);
      const next = multiply(
        pickRows(right, range(values.length), values),
        shaped(sites[this.centre + 1], right.columns),
      );
      [sites[this.centre], sites[this.centre + 1]] = [left, shaped(next, 2 * values.length)];
    }
    for (; this.centre > target; this.centre--) {
      const { left, values, right } = singularDecomposition(shaped(sites[this.centre], sites[this.centre].rows / 2));
      const weighted = adjoint(pickRows(adjoint(left), range(values.length), values));
      [sites[this.centre - 1], sites[this.centre]] = [
        multiply(sites[this.centre - 1], weighted),
        shaped(right, 2 * values.length),
      ];
    }
  }

  private applyToNeighbours(matrix: Dense, first: number, count: number): number {
    const { sites } = this;
    this.moveCentre(Math.min(Math.max(this.centre, first), first + count - 1));
    const merged = sites
      .slice(first + 1, first + count)
      .reduce((left, site) => shaped(multiply(left, shaped(site, left.columns)), 2 * left.rows), sites[first]);
    let rest = onPhysical(merged, matrix);
    const weight = squaredNorm(rest);
    if (weight === 0) return 0;
    rest = pickRows(rest, range(rest.rows), new Array(rest.rows).fill(weight ** -0.5));
    for (let site = first, bond = sites[first].rows / 2; site < first + count - 1; site++) {
      [sites[site], rest] = this.cut(shaped(rest, 2 * bond));
      bond = rest.rows;
      rest = shaped(rest, 2 * bond);
    }
    this.centre = first + count - 1;
    sites[this.centre] = rest;
    return weight;
  }

  private cut(matrix: Dense): [left: Dense, rest: Dense] {
    const { maxBond, cutoff, refusal } = this.truncation;
    const { left, values, right } = singularDecomposition(matrix);
    let [bond, dropped] = [values.length, 0];
    while (bond > 1 && dropped + values[bond - 1] ** 2 <= cutoff) dropped += values[--bond] ** 2;
    if (bond > maxBond && refusal) throw new RangeError(refusal);
    while (bond > maxBond) dropped += values[--bond] ** 2;
    this.fidelity *= 1 - dropped;
    return [
      adjoint(pickRows(adjoint(left), range(bond))),
      pickRows(
        right,
        range(bond),
        values.map((value) => value / Math.sqrt(1 - dropped)),
      ),
    ];
  }
}
