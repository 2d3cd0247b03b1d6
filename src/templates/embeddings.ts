/** Templates that load data and have no weights. */
import { Circuit } from '../circuit/circuit.js';
import { sumOf, times } from '../circuit/expressions/algebra.js';
import { compute, type Scalar } from '../circuit/expressions/expression.js';
import { checkedPrepare, MOST_PREPARED_QUBITS } from '../circuit/validate.js';
import { checkInteger, checkNumber, checkOptions, describe, plural } from '../support/checks.js';
import { range } from '../support/lists.js';
import {
  type Features,
  type RotationName,
  readFeatures,
  readRepeats,
  readRotation,
  readWidth,
  readWidthFor,
} from './arguments.js';
import { type Layout, readLayout } from './layouts.js';

/**
 * Rotates qubit k by feature k, about X unless `rotation` says otherwise.
 *
 * @example
 * angleEmbedding(input('x', [4]), { rotation: 'ry' });
 */
export function angleEmbedding(
  features: Features,
  options: { rotation?: RotationName; qubits?: number } = {},
): Circuit {
  const who = 'angleEmbedding';
  const { rotation = 'rx', qubits } = checkOptions(who, options, ['rotation', 'qubits']);
  const angles = readFeatures(who, features);
  const circuit = new Circuit(readWidthFor(who, angles.length, qubits));
  return circuit.each(readRotation(who, 'rotation', rotation), { qubits: range(angles.length), angles });
}

/**
 * Makes feature k the amplitude of basis state k, after padding to a power of two and normalising.
 * It must be the first thing on its qubits.
 *
 * @example
 * amplitudeEmbedding(input('image', [7, 7])); // 6 qubits
 */
export function amplitudeEmbedding(
  features: Features,
  options: { qubits?: number; padWith?: number; normalize?: boolean } = {},
): Circuit {
  const who = 'amplitudeEmbedding';
  const values = readFeatures(who, features);
  const needed = Math.max(1, Math.ceil(Math.log2(values.length)));
  const {
    qubits = needed,
    padWith = 0,
    normalize = true,
  } = checkOptions(who, options, ['qubits', 'padWith', 'normalize']);
  if (checkInteger(who, 'qubits', qubits, { min: 1, max: MOST_PREPARED_QUBITS }) < needed) {
    throw new RangeError(`${who}: ${plural(values.length, 'feature')} need ${plural(needed, 'qubit')}, got ${qubits}`);
  }
  const padding = new Array<Scalar>(2 ** qubits - values.length).fill(checkNumber(who, 'padWith', padWith));
  return new Circuit(qubits).add(who, [checkedPrepare(who, qubits, values.concat(padding), range(qubits), normalize)]);
}

function readBits(who: string, bits: Features | string): Scalar[] {
  if (typeof bits !== 'string') return readFeatures(who, bits);
  if (/^[01]+$/.test(bits)) return [...bits].reverse().map(Number);
  throw new RangeError(`${who}: a bit string must be made of 0 and 1, got ${describe(bits)}`);
}

/**
 * Flips qubit k where bit k is 1. A string has qubit 0 on the right. A bit b from an input gives X^b.
 *
 * @example
 * basisEmbedding('110'); // the same as basisEmbedding([0, 1, 1])
 */
export function basisEmbedding(bits: Features | string, options: { qubits?: number } = {}): Circuit {
  const who = 'basisEmbedding';
  const { qubits } = checkOptions(who, options, ['qubits']);
  const values = readBits(who, bits);
  const circuit = new Circuit(readWidthFor(who, values.length, qubits));
  for (const [qubit, bit] of values.entries()) {
    if (typeof bit !== 'number') circuit.rx(bit.mul(Math.PI), qubit);
    else if (checkInteger(who, `bit ${qubit}`, bit, { min: 0, max: 1 }) === 1) circuit.x(qubit);
  }
  // RX(π) is −iX.
  const symbolic = values.filter((bit) => typeof bit !== 'number');
  return symbolic.length > 0 ? circuit.globalPhase(times(sumOf(symbolic), Math.PI / 2)) : circuit;
}

export interface FeatureMapOptions {
  readonly repeats?: number;
  /** 'full' by default. */
  readonly layout?: Layout;
}

/**
 * H, RZ(xᵢ) on each qubit, then RZZ(xᵢxⱼ) on each pair, once by default: PennyLane's IQPEmbedding.
 *
 * @example
 * iqpEmbedding(input('x', [3]), { repeats: 2 });
 */
export function iqpEmbedding(features: Features, options: FeatureMapOptions = {}): Circuit {
  const who = 'iqpEmbedding';
  const { repeats = 1, layout = 'full' } = checkOptions(who, options, ['repeats', 'layout']);
  const x = readFeatures(who, features);
  const pairs = readLayout(who, layout, readWidth(who, x.length));
  const count = readRepeats(who, 'repeats', repeats, 2 * x.length + pairs.length);
  const circuit = new Circuit(x.length).each('h').each('rz', { angles: x });
  for (const [a, b] of pairs) circuit.rzz(times(x[a], x[b]), a, b);
  return circuit.repeat(count);
}

/**
 * H, P(2xᵢ) on each qubit, then the phase 2(π − xᵢ)(π − xⱼ) where a pair differs, twice by default: Qiskit's
 * zz_feature_map.
 *
 * @example
 * zzFeatureMap(input('x', [3]), { layout: 'linear' });
 */
export function zzFeatureMap(features: Features, options: FeatureMapOptions = {}): Circuit {
  const who = 'zzFeatureMap';
  const { repeats = 2, layout = 'full' } = checkOptions(who, options, ['repeats', 'layout']);
  const x = readFeatures(who, features);
  const pairs = readLayout(who, layout, readWidth(who, x.length));
  const count = readRepeats(who, 'repeats', repeats, 2 * x.length + 3 * pairs.length);
  const shifted = x.map((feature) => compute('sub', Math.PI, feature));
  const circuit = new Circuit(x.length).each('h').each('p', { angles: x.map((feature) => times(2, feature)) });
  for (const [a, b] of pairs)
    circuit
      .cx(a, b)
      .p(times(2, times(shifted[a], shifted[b])), b)
      .cx(a, b);
  return circuit.repeat(count);
}
