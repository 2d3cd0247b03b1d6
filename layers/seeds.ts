/** Keeping the draws of two weights, gates or directions apart where one seed serves them all. */
import * as tf from '@tensorflow/tfjs';
import { isRecord } from '../src/support/checks.js';
import { createRandom } from '../src/support/random.js';
import { fromStoredForm, isStoredForm, storedForm } from './weight-options.js';

/** Small enough that a layer may multiply it by its number of weights. */
const SEED_RANGE = 2 ** 32;

/** The seed of one of several streams. Stream 0 has the seed itself. */
export function streamSeed(seed: number, stream: number): number {
  if (stream === 0) return seed;
  const first = Math.floor(createRandom('seed', Math.floor(seed))() * SEED_RANGE);
  return Math.floor(createRandom('seed', first + stream)() * SEED_RANGE);
}

/** A copy of a config or of an initializer, in which every seed is that of the stream. */
export function reseeded<Value>(value: Value, stream: number): Value {
  if (stream === 0) return value;
  if (value instanceof tf.serialization.Serializable) {
    const stored = storedForm(value);
    const isSeeded = isStoredForm(stored) && typeof stored.config.seed === 'number';
    return isSeeded && stored.className in tf.serialization.SerializationMap.getMap().classNameMap
      ? (fromStoredForm('seed', reseeded(stored, stream)) as Value)
      : value;
  }
  if (Array.isArray(value)) return value.map((item) => reseeded(item, stream)) as Value;
  if (!isRecord(value) || Object.getPrototypeOf(value) !== Object.prototype) return value;
  const entries = Object.entries(value).map(([key, item]) => [
    key,
    key === 'seed' && typeof item === 'number' ? streamSeed(item, stream) : reseeded(item, stream),
  ]);
  return Object.fromEntries(entries);
}
