/** Any unitary matrix as CNOTs and one-qubit gates, by the block-ZXZ decomposition (De Vos and De Baerdemacker, 2016). */

import { multiplexed } from '../../circuit/gates/multiplexor.js';
import { GATES } from '../../circuit/gates/table.js';
import type { GateOperation } from '../../circuit/operation.js';
import { complex, polar } from '../../support/complex.js';
import {
  adjoint,
  combination,
  type Dense,
  identity,
  multiply,
  pickRows,
  scaleRows,
  squaredNorm,
  squareOf,
  zeros,
} from '../../support/linear-algebra/dense.js';
import { decomposeHermitian, decomposeNormal, principalAngle } from '../../support/linear-algebra/eigen.js';
import { singularDecomposition } from '../../support/linear-algebra/svd.js';
import { range } from '../../support/lists.js';
import { eulerAnglesOf } from '../../support/one-qubit.js';
import { on } from './operations.js';

/** Rows that complete orthonormal ones to a basis. */
function complement(rows: Dense): Dense {
  const { vectors } = decomposeHermitian(multiply(adjoint(rows), rows));
  return pickRows(adjoint(vectors), range(rows.columns - rows.rows));
}

/** U in matrix = S U, with S positive. It is the unitary nearest to the matrix. */
export function unitaryFactor(matrix: Dense): Dense {
  if (squaredNorm(matrix) === 0) return identity(matrix.rows);
  const { left, right } = singularDecomposition(matrix);
  const onRange = multiply(left, right);
  if (right.rows === matrix.rows) return onRange;
  return combination(onRange, 1, multiply(adjoint(complement(adjoint(left))), complement(right)), 1);
}

function quarter({ rows, re, im }: Dense, down: number, across: number): Dense {
  const size = rows / 2;
  const block = zeros(size, size);
  for (let row = 0; row < size; row++) {
    const start = (down * size + row) * rows + across * size;
    block.re.set(re.subarray(start, start + size), row * size);
    block.im.set(im.subarray(start, start + size), row * size);
  }
  return block;
}

/** diag(zero, one) as `before` on the lower qubits, then an RZ on the top qubit that they select, then `after`. */
function demultiplex(zero: Dense, one: Dense): { before: Dense; angles: number[]; after: Dense } {
  const eigen = decomposeNormal(unitaryFactor(multiply(zero, adjoint(one))));
  if (!eigen) throw new Error('a unitary could not be decomposed to full precision');
  const phases = eigen.values.map(principalAngle);
  return {
    before: scaleRows(multiply(adjoint(eigen.vectors), one), (row) => polar(1, phases[row] / 2)),
    angles: phases.map((phase) => -phase),
    after: eigen.vectors,
  };
}

function oneQubit(matrix: Dense, qubit: number): GateOperation[] {
  const { theta, phi, lambda, phase } = eulerAnglesOf(squareOf(matrix));
  return [
    on('rz', [qubit], lambda),
    on('ry', [qubit], theta),
    on('rz', [qubit], phi),
    on('globalPhase', [], phase),
  ].filter(({ angles }) => angles[0] !== 0);
}

/** Exact with global phase. The CNOTs and H gates alone make the identity, so only the other gates need a control. */
export function unitaryGates(given: Dense, qubits: readonly number[]): GateOperation[] {
  const matrix = unitaryFactor(given);
  if (qubits.length === 1) return oneQubit(matrix, qubits[0]);
  const [x, y] = [quarter(matrix, 0, 0), quarter(matrix, 0, 1)];
  const one = identity(x.rows);
  // matrix = diag(a, d) · H · diag(1, b) · H · diag(1, c), with H on the top qubit.
  const c = scaleRows(multiply(adjoint(unitaryFactor(x)), unitaryFactor(y)), () => complex(0, -1));
  const [a, d] = [0, 1].map((row) =>
    combination(quarter(matrix, row, 0), 1, multiply(quarter(matrix, row, 1), adjoint(c)), 1),
  );
  const b = combination(multiply(adjoint(a), x), 2, one, -1);
  const [first, middle, last] = [demultiplex(one, c), demultiplex(one, b), demultiplex(a, d)];

  const [lower, top] = [qubits.slice(0, -1), qubits[qubits.length - 1]];
  const selected = ({ angles }: typeof first): GateOperation[] => multiplexed(GATES.rz, angles, lower, top);
  return [
    unitaryGates(first.before, lower),
    selected(first),
    unitaryGates(multiply(middle.before, first.after), lower),
    [on('h', [top]), ...selected(middle), on('h', [top])],
    unitaryGates(multiply(last.before, middle.after), lower),
    selected(last),
    unitaryGates(last.after, lower),
  ].flat();
}
