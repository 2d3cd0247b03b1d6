/** Operations of one circuit, made into those of another. */
import { range } from '../support/lists.js';
import type { Scalar } from './expressions/expression.js';
import { asGates } from './gates/state-preparation.js';
import { type GateOperation, gateOperation, type Operation, scalarsOf, withScalars } from './operation.js';
import { checkOperationCount } from './operation-list.js';

/** Rewrites each gate of a unitary circuit. Barriers stay. */
export function mapGates(
  who: string,
  operations: readonly Operation[],
  map: (gate: GateOperation) => GateOperation,
): Operation[] {
  return operations.flatMap((operation): Operation[] =>
    operation.kind === 'barrier' ? [operation] : asGates(who, [operation]).map(map),
  );
}

function inverseOf({ gate: original, angles: given, qubits, controls }: GateOperation): GateOperation {
  const { gate, angles } = original.inverse(...given);
  const becomeControls = qubits.length - gate.qubitCount;
  return gateOperation(gate, angles, qubits.slice(becomeControls), [...controls, ...qubits.slice(0, becomeControls)]);
}

export function inverted(who: string, operations: readonly Operation[]): Operation[] {
  return mapGates(who, operations, inverseOf).reverse();
}

export function controlledBy(operations: readonly Operation[], controls: readonly number[]): Operation[] {
  return mapGates('control', operations, (operation) => ({
    ...operation,
    controls: [...controls, ...operation.controls],
  }));
}

export function repeated(who: string, operations: readonly Operation[], count: number): Operation[] {
  checkOperationCount(who, operations.length * count);
  return operations.length > 0 ? range(count).flatMap(() => operations) : [];
}

/** Transforms the scalars of all operations together, so that shared expressions stay shared. */
export function withMappedScalars(
  operations: readonly Operation[],
  map: (scalars: readonly Scalar[]) => Scalar[],
): Operation[] {
  const mapped = map(operations.flatMap(scalarsOf));
  let taken = 0;
  return operations.map((operation) => withScalars(operation, () => mapped[taken++]));
}
