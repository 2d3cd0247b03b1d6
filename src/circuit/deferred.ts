/**
 * A circuit with measurements, resets and conditions as one with gates and channels alone, which has the same mean
 * over all outcomes. A bit that a condition reads becomes a further qubit, which controls the gates that depend on it.
 */

import type { NoiseModel, ReadoutError } from './channels/noise-model.js';
import { CHANNELS, type ChannelName } from './channels/table.js';
import type { Circuit } from './circuit.js';
import { GATES } from './gates/table.js';
import {
  type BranchOperation,
  type ChannelOperation,
  type GateOperation,
  gateOperation,
  type MeasureOperation,
  nameOf,
  type Operation,
  type PrepareOperation,
  qubitsOf,
  withinBranches,
} from './operation.js';
import { requiredBits } from './registers.js';

export type QuantumOperation = GateOperation | PrepareOperation | ChannelOperation;

export interface Deferred {
  /** The circuit's own, then one for each measurement that a condition reads. */
  readonly qubits: number;
  readonly operations: readonly QuantumOperation[];
}

/** For each measurement: whether a later condition reads its bit, and whether anything later acts on its qubit. */
export function usesOfMeasurements(
  operations: readonly Operation[],
): Map<number, { read: boolean; followed: boolean }> {
  const uses = new Map<number, { read: boolean; followed: boolean }>();
  const [touched, read] = [new Set<number>(), new Set<string>()];
  for (let index = operations.length - 1; index >= 0; index--) {
    const operation = operations[index];
    if (operation.kind === 'measure') {
      const { register, bit, qubits } = operation;
      uses.set(index, {
        read: read.has(register) || read.has(`${register}[${bit}]`),
        followed: touched.has(qubits[0]),
      });
    } else if (operation.kind !== 'barrier') {
      for (const qubit of qubitsOf(operation)) touched.add(qubit);
      for (const inner of withinBranches([operation])) {
        if (inner.kind === 'branch')
          read.add(inner.condition.register + (inner.condition.bit === undefined ? '' : `[${inner.condition.bit}]`));
      }
    }
  }
  return uses;
}

function channel(name: ChannelName, strength: number, qubits: readonly number[]): ChannelOperation {
  return { kind: 'channel', channel: CHANNELS[name], strengths: [strength], qubits };
}

/** Damping towards a mixture flips a bit with chances that add up to at most 1. For larger ones, it flips what an X has flipped. */
function misreading({ oneForZero, zeroForOne }: ReadoutError, qubit: number): QuantumOperation[] {
  const isInverted = oneForZero + zeroForOne > 1;
  const [up, down] = isInverted ? [1 - zeroForOne, 1 - oneForZero] : [oneForZero, zeroForOne];
  const strengths = [up + down, up / (up + down) || 0];
  return [
    ...(isInverted ? [gateOperation(GATES.x, [], [qubit])] : []),
    { kind: 'channel', channel: CHANNELS.generalizedAmplitudeDamping, strengths, qubits: [qubit] },
  ];
}

/** Qubits, each with the value that it must have. */
type Requirement = ReadonlyMap<number, number>;

class Deferral implements Deferred {
  qubits: number;
  readonly operations: QuantumOperation[] = [];
  private readonly holders = new Map<string, number>();

  constructor(
    private readonly who: string,
    private readonly circuit: Circuit,
    private readonly noise: NoiseModel | undefined,
  ) {
    this.qubits = circuit.qubits;
    const uses = usesOfMeasurements(circuit.operations);
    for (const [index, operation] of circuit.operations.entries()) {
      if (operation.kind === 'measure') this.addMeasurement(operation, uses.get(index));
      else if (operation.kind === 'reset') this.operations.push(channel('amplitudeDamping', 1, operation.qubits));
      else if (operation.kind === 'branch') this.addBranch(operation, new Map());
      else if (operation.kind !== 'barrier') this.operations.push(operation);
    }
  }

  /** A last measurement that nothing reads is left out: it only says how the result is to be read. */
  private addMeasurement(
    { qubits, register, bit }: MeasureOperation,
    use?: { read: boolean; followed: boolean },
  ): void {
    if (use?.read) {
      this.holders.set(`${register}[${bit}]`, this.qubits);
      this.operations.push(gateOperation(GATES.cx, [], [qubits[0], this.qubits++]));
      const error = this.noise?.readoutErrorOf(qubits[0]);
      if (error) this.operations.push(...misreading(error, this.qubits - 1));
    } else if (use?.followed) {
      this.operations.push(channel('phaseFlip', 0.5, qubits));
    }
  }

  /** The `else` part runs where, for some k, the first k bits match and the next one does not. */
  private addBranch({ condition, operations, otherwise }: BranchOperation, outer: Requirement): void {
    const size = this.circuit.registers.find(({ name }) => name === condition.register)?.size ?? 0;
    const matched = new Map(outer);
    for (const [bit, value] of requiredBits(condition, size)) {
      const holder = this.holders.get(`${condition.register}[${bit}]`);
      const known = holder === undefined ? 0 : matched.get(holder);
      if (known === 1 - value) {
        this.addControlled(otherwise, matched);
        return;
      }
      if (holder === undefined || known === value) continue;
      this.addControlled(otherwise, new Map([...matched, [holder, 1 - value]]));
      matched.set(holder, value);
    }
    this.addControlled(operations, matched);
  }

  private addControlled(operations: readonly Operation[], required: Requirement): void {
    const flips = [...required].flatMap(([qubit, value]) => (value ? [] : [gateOperation(GATES.x, [], [qubit])]));
    for (const operation of operations) {
      if (operation.kind === 'branch') {
        this.addBranch(operation, required);
      } else if (operation.kind === 'gate') {
        this.operations.push(
          ...flips,
          { ...operation, controls: [...required.keys(), ...operation.controls] },
          ...flips,
        );
      } else if (operation.kind !== 'barrier') {
        throw new Error(
          `${this.who}: only gates can be under a condition here, and this circuit has ${nameOf(operation)}; sample() runs it`,
        );
      }
    }
  }
}

/** With a noise model, conditions read their bits with its readout error. */
export function deferred(who: string, circuit: Circuit, noise?: NoiseModel): Deferred {
  return new Deferral(who, circuit, noise);
}
