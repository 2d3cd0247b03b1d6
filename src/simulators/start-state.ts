import { densityFault } from '../circuit/density-fault.js';
import { ParameterArray } from '../circuit/expressions/expression.js';
import { isMatrix, matrixParts, stateLists } from '../circuit/given-state.js';
import { checkStateSize } from '../engines/lower.js';
import { totalOf } from '../engines/sampling.js';
import { checkNumber, isList, plural } from '../support/checks.js';
import { readComplex } from '../support/read-matrix.js';
import { BYTES_PER_AMPLITUDE } from './dense-state.js';
import { DensityMatrix } from './density-matrix.js';
import type { State } from './state.js';
import { StateVector } from './state-vector.js';

/** Wide enough for amplitudes that were normalised in float32, which are then normalised again. */
const NORM_TOLERANCE = 1e-4;

function stateOfAmplitudes(who: string, what: string, amplitudes: readonly unknown[], qubits: number): StateVector {
  checkStateSize(who, { qubits, mixed: false }, BYTES_PER_AMPLITUDE);
  if (amplitudes.length !== 2 ** qubits) {
    throw new RangeError(
      `${who}: ${what} of ${plural(qubits, 'qubit')} has ${2 ** qubits} amplitudes, got ${amplitudes.length}`,
    );
  }
  const pairs = new Float64Array(2 * amplitudes.length);
  for (const [index, amplitude] of amplitudes.entries()) {
    ({ re: pairs[2 * index], im: pairs[2 * index + 1] } = readComplex(who, `${what}[${index}]`, amplitude));
  }
  const norm = Math.sqrt(totalOf(pairs.map((part) => part * part)));
  if (!(Math.abs(norm - 1) <= NORM_TOLERANCE)) throw new RangeError(`${who}: ${what} must have norm 1, got ${norm}`);
  return new StateVector(
    qubits,
    pairs.map((part) => part / norm),
  );
}

function stateOfRows(who: string, rows: readonly unknown[], qubits: number): DensityMatrix {
  checkStateSize(who, { qubits, mixed: true }, BYTES_PER_AMPLITUDE);
  if (rows.length !== 2 ** qubits)
    throw new RangeError(
      `${who}: a density matrix of ${plural(qubits, 'qubit')} has ${2 ** qubits} rows, got ${rows.length}`,
    );
  const parts = matrixParts(who, rows).map((part) => checkNumber(who, 'each entry of initialState', part));
  const fault = densityFault(parts, false);
  if (fault) throw new RangeError(`${who}: in initialState, ${fault}`);
  const trace = rows.reduce((sum: number, _, row) => sum + parts[2 * row * (rows.length + 1)], 0);
  const [re, im] = [0, 1].map((part) =>
    new Float64Array(rows.length ** 2).map((_, at) => parts[2 * at + part] / trace),
  );
  return DensityMatrix.of({ size: rows.length, re, im });
}

/** From amplitudes or a density matrix. */
export function givenStart(who: string, given: unknown, qubits: number): State {
  if (given instanceof ParameterArray)
    throw new TypeError(
      `${who}: initialState must hold numbers, got the ${given}; put it in the circuit with prepare()`,
    );
  const lists = stateLists(who, 'initialState', given);
  if (isMatrix(lists)) return stateOfRows(who, lists, qubits);
  const amplitudes = lists.map((entry) =>
    isList(entry) && entry.length === 2 ? { re: entry[0], im: entry[1] } : entry,
  );
  return stateOfAmplitudes(who, 'initialState', amplitudes, qubits);
}
