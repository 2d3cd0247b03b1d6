import type { ParameterArray } from '../circuit/expressions/expression.js';
import { arraysOf } from '../circuit/expressions/parameters.js';
import { checkQubits } from '../circuit/qubits.js';
import { checkChoice, checkList, checkRecord, describe, isRecord } from '../support/checks.js';
import { checkFits, type Observable, readObservable } from './observable.js';
import { PauliSum, type PauliSumJson } from './pauli-sum.js';

/** What a qnode returns for each sample. Make one with `expval`, `variance`, `probs`, `state` or `densityMatrix`. */
export type Measurement =
  | { readonly kind: 'expval' | 'variance'; readonly observables: readonly PauliSum[] }
  | { readonly kind: 'probs' | 'densityMatrix'; readonly qubits?: readonly number[] }
  | { readonly kind: 'state' };

const KINDS = ['expval', 'variance', 'probs', 'state', 'densityMatrix'] as const;

function ofObservables(kind: 'expval' | 'variance', given: Observable | readonly Observable[]): Measurement {
  const list = Array.isArray(given) ? given : [given];
  if (list.length === 0) throw new RangeError(`${kind}: the list of observables is empty`);
  return { kind, observables: list.map((observable) => readObservable(kind, observable)) };
}

function ofQubits(kind: 'probs' | 'densityMatrix', qubits: readonly number[] | undefined): Measurement {
  if (qubits === undefined) return { kind };
  const checked = checkQubits(kind, qubits);
  if (checked.length === 0) throw new RangeError(`${kind}: the list of qubits is empty`);
  return { kind, qubits: checked };
}

/**
 * The expectation of each observable, as `[batch, observables]`.
 *
 * @example
 * expval(['Z0', '0.5 X0 X1 - Y1']);
 */
export function expval(observables: Observable | readonly Observable[]): Measurement {
  return ofObservables('expval', observables);
}

/** ⟨H²⟩ − ⟨H⟩² for each observable, as `[batch, observables]`. */
export function variance(observables: Observable | readonly Observable[]): Measurement {
  return ofObservables('variance', observables);
}

/** The probability of each outcome of some qubits (by default, all), as `[batch, 2 ** qubits]`. `qubits[0]` is the least significant bit. */
export function probs(qubits?: readonly number[]): Measurement {
  return ofQubits('probs', qubits);
}

/**
 * The reduced density matrix of some qubits (by default, all), as `[batch, 2 ** qubits, 2 ** qubits, 2]`: row, column, and
 * (re, im). `qubits[0]` is the least significant bit.
 *
 * @example
 * qnode(new Circuit(2).h(0).cx(0, 1), densityMatrix([0]))(); // half the identity
 */
export function densityMatrix(qubits?: readonly number[]): Measurement {
  return ofQubits('densityMatrix', qubits);
}

/** The amplitudes, as `[batch, 2 ** qubits, 2]` with real and imaginary parts last. */
export function state(): Measurement {
  return { kind: 'state' };
}

export function checkMeasurement(who: string, value: unknown, circuitQubits: number): Measurement {
  if (!isRecord(value) || !KINDS.includes(value.kind as never)) {
    throw new TypeError(
      `${who}: the measurement must come from expval(), variance(), probs(), state() or densityMatrix(), got ${describe(value)}`,
    );
  }
  const measurement = value as Measurement;
  if ('observables' in measurement)
    for (const observable of measurement.observables) checkFits(who, observable, circuitQubits);
  if ('qubits' in measurement) checkQubits(who, measurement.qubits ?? [], circuitQubits);
  return measurement;
}

/** The inputs and weights in its coefficients. */
export function measurementArrays(who: string, measurement: Measurement): ParameterArray[] {
  const terms = 'observables' in measurement ? measurement.observables.flatMap((observable) => observable.terms) : [];
  return arraysOf(
    who,
    terms.map(({ re }) => re),
  );
}

/** Without the batch axis. */
export function measurementShape(measurement: Measurement, circuitQubits: number): number[] {
  if (measurement.kind === 'state') return [2 ** circuitQubits, 2];
  if ('observables' in measurement) return [measurement.observables.length];
  const size = 2 ** (measurement.qubits?.length ?? circuitQubits);
  return measurement.kind === 'probs' ? [size] : [size, size, 2];
}

/** Refuses what only a simulator can give, where results come from shots or a device. */
export function checkSampled(who: string, { kind }: Measurement): void {
  if (kind === 'densityMatrix')
    throw new Error(
      `${who}: shots cannot estimate ${kind}(); measure probs() or expval(), or use a qnode without shots`,
    );
}

/** Whether a file that holds it opens in every release. */
export function isOfFirstFormat({ kind }: Measurement): boolean {
  return ['expval', 'variance', 'probs', 'state'].includes(kind);
}

/** Reads what `JSON.stringify` made of a measurement. Whatever stores one carries the version. */
export function readMeasurement(who: string, stored: unknown): Measurement {
  const record = checkRecord(who, 'the measurement', stored);
  const kind = checkChoice(who, "the measurement's kind", record.kind, KINDS);
  if (kind === 'state') return state();
  if (kind === 'probs' || kind === 'densityMatrix') return ofQubits(kind, record.qubits as number[] | undefined);
  return ofObservables(
    kind,
    checkList(who, 'the observables', record.observables).map((json) => PauliSum.fromJSON(json as PauliSumJson)),
  );
}
