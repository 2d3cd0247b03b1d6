/** A bound circuit's operations, as the tableau and the frames run them. */
import {
  type BranchOperation,
  type ChannelOperation,
  type GateOperation,
  type MeasureOperation,
  nameOf,
  type Operation,
  qubitsOf,
} from '../../circuit/operation.js';
import { cliffordMoves } from './clifford.js';
import type { Move } from './moves.js';
import { type PauliNoise, pauliNoiseOf } from './pauli-noise.js';

/** What a state can take whole, with no outcome to part the shots. */
export type Evolution =
  | { readonly kind: 'gate'; readonly moves: readonly Move[]; readonly qubits: readonly number[] }
  | { readonly kind: 'noise'; readonly noise: PauliNoise; readonly qubits: readonly number[] };

export interface Branch extends Pick<BranchOperation, 'kind' | 'condition'> {
  readonly taken: readonly Instruction[];
  readonly otherwise: readonly Instruction[];
  /** It only applies Paulis, so frames can follow it with no change to the tableau. */
  readonly isPauli: boolean;
}

/** It is thrown when a shot reaches it, so that a branch which none takes may hold anything. */
interface Refusal {
  readonly kind: 'refusal';
  readonly error: Error;
}

export type Instruction = Evolution | Branch | Refusal | MeasureOperation | Extract<Operation, { kind: 'reset' }>;

function isPauli(instruction: Instruction): boolean {
  if (instruction.kind === 'gate') return instruction.moves.every(({ kind }) => kind === 'scale');
  return instruction.kind === 'branch' ? instruction.isPauli : instruction.kind === 'noise';
}

/** What was derived for a gate or a channel, under each of its numbers in turn. */
class Derived<Value> {
  value: Value | undefined;
  private readonly children = new Map<object | number, Derived<Value>>();

  under(key: object | number): Derived<Value> {
    let child = this.children.get(key);
    if (!child) {
      child = new Derived();
      this.children.set(key, child);
    }
    return child;
  }
}

/** Derives each distinct gate and channel once. */
class Translator {
  private readonly gates = new Derived<Move[]>();
  private readonly channels = new Derived<PauliNoise>();

  /** An operation's instruction, or nothing if it has none. For a branch, the caller has to look inside. */
  evolutionOf(operation: Operation): Evolution | undefined {
    if (operation.kind === 'gate') return this.gateOf(operation);
    return operation.kind === 'channel' ? this.noiseOf(operation) : undefined;
  }

  private gateOf(operation: GateOperation): Evolution | undefined {
    const { gate, angles, controls } = operation;
    let known = this.gates.under(gate);
    for (const angle of angles) known = known.under(angle);
    if (controls.length > 0) known = known.under(controls.length);
    known.value ??= cliffordMoves(operation);
    return known.value && { kind: 'gate', moves: known.value, qubits: qubitsOf(operation) };
  }

  private noiseOf(operation: ChannelOperation): Evolution | undefined {
    let known = this.channels.under(operation.channel);
    for (const strength of operation.strengths) known = known.under(strength);
    known.value ??= pauliNoiseOf(operation);
    return known.value && { kind: 'noise', noise: known.value, qubits: operation.qubits };
  }
}

function refusalOf(who: string, operation: Operation): Error {
  return new Error(
    `${who}: the stabilizer method runs Clifford gates and Pauli channels, and this ${nameOf(operation)} is neither`,
  );
}

/** Whether each gate is a Clifford gate and each channel a Pauli channel, in a list that shows what its branches hold. */
export function areClifford(operations: readonly Operation[]): boolean {
  const translator = new Translator();
  return operations.every(
    (operation) => !['gate', 'channel', 'prepare'].includes(operation.kind) || translator.evolutionOf(operation),
  );
}

export function evolutionsOf(who: string, operations: readonly Operation[]): Evolution[] {
  const translator = new Translator();
  return operations.map((operation) => {
    const evolution = translator.evolutionOf(operation);
    if (!evolution) throw refusalOf(who, operation);
    return evolution;
  });
}

export function instructionsOf(
  who: string,
  operations: readonly Operation[],
  translator = new Translator(),
): Instruction[] {
  const instructions: Instruction[] = [];
  for (const operation of operations) {
    if (operation.kind === 'measure' || operation.kind === 'reset') instructions.push(operation);
    else if (operation.kind === 'branch') {
      const taken = instructionsOf(who, operation.operations, translator);
      const otherwise = instructionsOf(who, operation.otherwise, translator);
      const { kind, condition } = operation;
      instructions.push({ kind, condition, taken, otherwise, isPauli: taken.concat(otherwise).every(isPauli) });
    } else if (operation.kind !== 'barrier') {
      const evolution = translator.evolutionOf(operation);
      if (!evolution) return [{ kind: 'refusal', error: refusalOf(who, operation) }];
      instructions.push(evolution);
    }
  }
  return instructions;
}
