/** How far a run had come when a checkpoint was taken, beside the model and its optimizer. */
import * as tf from '@tensorflow/tfjs';
import type { PastRun } from '../../layers/models/run.js';
import { checkInteger, checkList, checkRecord, checkText } from '../support/checks.js';
import { layersIn } from '../tfjs/models/internals.js';

export interface Progress extends PastRun {
  readonly seed?: number;
  /** What the stateful RNNs carry from batch to batch. */
  readonly states?: readonly Float32Array[];
}

function statefulLayers(model: tf.LayersModel): tf.RNN[] {
  return layersIn(model).filter((layer) => layer instanceof tf.RNN && layer.stateful) as tf.RNN[];
}

export function carriedStates(model: tf.LayersModel): Promise<Float32Array[]> {
  const states = statefulLayers(model).flatMap((layer) => layer.states);
  return Promise.all(states.map((state) => state.data<'float32'>()));
}

export function restoreStates(model: tf.LayersModel, states: readonly Float32Array[] = []): void {
  const left = [...states];
  for (const layer of left.length > 0 ? statefulLayers(model) : [])
    tf.tidy(() => layer.resetStates(layer.states.map(({ shape }) => tf.tensor(left.shift() as Float32Array, shape))));
}

function mapValues<From, To>(record: Readonly<Record<string, From>>, change: (value: From) => To): Record<string, To> {
  return Object.fromEntries(Object.entries(record).map(([name, value]) => [name, change(value)]));
}

/** Base 64 is short, and keeps every bit. */
function encoded({ buffer, byteOffset, byteLength }: Float32Array): string {
  return Buffer.from(buffer, byteOffset, byteLength).toString('base64');
}

function decoded(who: string, stored: unknown): Float32Array {
  const bytes = Uint8Array.from(atob(checkText(who, 'a stored tensor', stored)), (letter) => letter.charCodeAt(0));
  return new Float32Array(bytes.buffer);
}

export function storedProgress({ bestWeights = {}, states, ...plain }: Progress): object {
  return {
    ...plain,
    bestWeights: mapValues(bestWeights, (weights) => mapValues(weights, encoded)),
    states: states?.map(encoded),
  };
}

export function readProgress(who: string, stored: unknown): Progress {
  const { epochs, history, seed, bestWeights = {}, states = [] } = checkRecord(who, 'the stored progress', stored);
  return {
    epochs: checkInteger(who, 'the stored count of epochs', epochs, { min: 0 }),
    history: mapValues(checkRecord(who, 'the stored history', history), (values) =>
      // JSON writes NaN and the infinities as null.
      checkList(who, 'a stored metric', values).map((value) => (typeof value === 'number' ? value : Number.NaN)),
    ),
    seed: seed === undefined ? undefined : checkInteger(who, 'the stored seed', seed),
    bestWeights: mapValues(checkRecord(who, 'the stored best weights', bestWeights), (weights) =>
      mapValues(checkRecord(who, 'the stored best weights', weights), (values) => decoded(who, values)),
    ),
    states: checkList(who, 'the stored states', states).map((values) => decoded(who, values)),
  };
}
