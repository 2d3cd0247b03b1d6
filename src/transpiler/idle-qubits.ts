import { Circuit, checkCircuit } from '../circuit/circuit.js';
import { mapLists, type Operation, qubitsOf, renumbered } from '../circuit/operation.js';
import { checkQubits } from '../circuit/qubits.js';
import { checkOptions } from '../support/checks.js';

const WHO = 'dropIdleQubits';

function withBarriersOn(isKept: (qubit: number) => boolean, operations: readonly Operation[]): Operation[] {
  return operations.map((operation) =>
    operation.kind === 'barrier'
      ? { ...operation, qubits: operation.qubits.filter(isKept) }
      : mapLists(operation, (inner) => withBarriersOn(isKept, inner)),
  );
}

/**
 * A circuit on a wide device, without the qubits that nothing acts on, so that it can be simulated and trained. The qubits in `keep`
 * stay, and come first in that order: keep the final layout, and observables need no relabelling. `qubits` has each one's old number.
 *
 * @example
 * const { circuit, finalLayout } = transpile(ansatz, { coupling: { rows: 10, columns: 10 } });
 * await vqe({ hamiltonian, ansatz: dropIdleQubits(circuit, { keep: finalLayout }).circuit });
 */
export function dropIdleQubits(
  circuit: Circuit,
  options: { keep?: readonly number[] } = {},
): { circuit: Circuit; qubits: number[] } {
  const keep = checkQubits(WHO, checkOptions(WHO, options, ['keep']).keep ?? [], checkCircuit(WHO, circuit).qubits);
  const used = withBarriersOn(() => false, circuit.operations).flatMap(qubitsOf);
  const qubits = [...new Set([...keep, ...used.sort((a, b) => a - b)])];
  if (qubits.length === 0) throw new RangeError(`${WHO}: all qubits are idle, and a circuit needs one`);
  const kept = new Set(qubits);
  const operations = renumbered(
    withBarriersOn((qubit) => kept.has(qubit), circuit.operations),
    qubits,
  );
  return { circuit: new Circuit(qubits.length).add(WHO, operations, circuit.registers), qubits };
}
