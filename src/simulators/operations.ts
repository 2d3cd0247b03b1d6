/** What a circuit asks of a simulator. */
import type { Circuit } from '../circuit/circuit.js';
import { usesOfMeasurements } from '../circuit/deferred.js';
import { controlledMatrix } from '../circuit/gates/builders.js';
import {
  type GateOperation,
  type MeasureOperation,
  nameOf,
  type Operation,
  withinBranches,
} from '../circuit/operation.js';
import type { ComplexMatrix } from '../support/complex.js';

const MOST_DENSE_QUBITS = 10;

/** Divides a circuit into what must run in order, and the measurements that can all wait for the end. */
export function splitLastMeasurements(
  { operations }: Circuit,
  { keepBarriers = false } = {},
): { body: Operation[]; last: MeasureOperation[] } {
  const uses = usesOfMeasurements(operations);
  const [body, last, overwritten]: [Operation[], MeasureOperation[], Set<string>] = [[], [], new Set()];
  for (let index = operations.length - 1; index >= 0; index--) {
    const [operation, use] = [operations[index], uses.get(index)];
    if (
      operation.kind === 'measure' &&
      !use?.read &&
      !use?.followed &&
      !overwritten.has(`${operation.register} ${operation.bit}`)
    ) {
      last.push(operation);
    } else if (keepBarriers || operation.kind !== 'barrier') {
      body.push(operation);
      for (const inner of withinBranches([operation]))
        if (inner.kind === 'measure') overwritten.add(`${inner.register} ${inner.bit}`);
    }
  }
  return { body: body.reverse(), last: last.reverse() };
}

export function isUnitary({ kind }: Operation): boolean {
  return kind === 'gate' || kind === 'prepare';
}

export function checkUnitaryOnly(who: string, method: string, circuit: Circuit): Operation[] {
  const { body } = splitLastMeasurements(circuit);
  const other = body.find((operation) => !isUnitary(operation));
  if (!other) return body;
  throw new Error(
    `${who}: the ${method} method holds one pure state, and cannot run ${nameOf(other)}; use 'densityMatrix' or 'trajectories', or sample()`,
  );
}

/** A bound gate's matrix with its added controls, and the qubits of its index from the least significant on. */
export function denseGate(who: string, operation: GateOperation): { matrix: ComplexMatrix; qubits: number[] } {
  const { gate, angles, qubits, controls } = operation;
  if (qubits.length + controls.length > MOST_DENSE_QUBITS) {
    throw new RangeError(
      `${who}: this method runs gates on up to ${MOST_DENSE_QUBITS} qubits, and ${nameOf(operation)} has ${qubits.length + controls.length}`,
    );
  }
  return {
    matrix: controlledMatrix(gate.matrix(...(angles as number[])), controls.length),
    qubits: [...controls, ...qubits],
  };
}
