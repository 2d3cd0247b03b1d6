import type * as tf from '@tensorflow/tfjs';
import { checkInteger, checkRecord, describe, isRecord, plural } from '../../src/support/checks.js';
import type { Label } from '../../src/support/labels.js';
import { warn } from '../../src/support/warnings.js';

type Nested<Item> = ArrayLike<Item | Nested<Item>>;
/** In the order of the model's inputs or outputs, or by their names. */
type Each<Value> = Value | readonly Value[] | Readonly<Record<string, Value>>;

export type Inputs = Each<tf.Tensor>;
export type Targets = Each<tf.Tensor | Nested<Label>>;
/** One for each sample, or for each step of each sequence. */
export type SampleWeights = Each<tf.Tensor | Nested<number> | null>;
/** By the label, or for one-hot rows by the column. */
export type ClassWeights = Each<Readonly<Record<string | number, number>> | null>;
export type HeldOut = readonly [Inputs, Targets, SampleWeights?];

export interface CompileArgs extends tf.ModelCompileArgs {
  /** What each output's loss counts for in the total: a list, or by the output's name. 1 by default. */
  lossWeights?: readonly number[] | Readonly<Record<string, number>>;
}

export interface BatchArgs {
  sampleWeight?: SampleWeights;
  classWeight?: ClassWeights;
}

export interface RunArgs extends Pick<tf.ModelFitArgs, 'epochs' | 'initialEpoch' | 'verbose' | 'yieldEvery'> {
  callbacks?:
    | tf.ModelFitArgs['callbacks']
    | tf.Callback
    | readonly (tf.Callback | tf.CustomCallback | tf.CustomCallbackArgs)[];
  classWeight?: ClassWeights;
  validationBatchSize?: number;
  /** Fixes the shuffling, and the masks, noise and shots of layers that have no seed of their own. */
  seed?: number;
}

export interface FitArgs
  extends RunArgs,
    BatchArgs,
    Pick<tf.ModelFitArgs, 'batchSize' | 'shuffle' | 'validationSplit' | 'stepsPerEpoch' | 'validationSteps'> {
  validationData?: HeldOut;
}

export interface FitDatasetArgs extends RunArgs {
  epochs: number;
  batchesPerEpoch?: number;
  validationData?: HeldOut | tf.ModelFitDatasetArgs<unknown>['validationData'];
  validationBatches?: number;
}

export interface EvaluateArgs extends Omit<tf.ModelEvaluateArgs, 'sampleWeight'> {
  sampleWeight?: SampleWeights;
}

export interface EvaluateDatasetArgs extends Pick<tf.ModelEvaluateArgs, 'verbose'> {
  batches?: number;
}

export const RUN_OPTIONS = [
  'epochs',
  'initialEpoch',
  'verbose',
  'yieldEvery',
  'callbacks',
  'classWeight',
  'validationData',
  'validationBatchSize',
  'seed',
] as const;

export const BATCH_SIZE = 32;

/** tfjs passes over options that it does not know, and programs count on that, so they are only said. Null is left out. */
export function readOptions<Options extends object>(
  who: string,
  options: Options | null | undefined,
  known: readonly string[],
): Options {
  const given = Object.entries(checkRecord(who, 'the options', options ?? {})).filter(([, value]) => value != null);
  for (const [key] of given) {
    if (!known.includes(key))
      warn(who, `there is no option ${describe(key)}, so it has no effect; the options are ${known.join(', ')}`);
  }
  return Object.fromEntries(given) as Options;
}

export function optionalCount(who: string, what: string, value: unknown): number | undefined {
  return value === undefined ? undefined : checkInteger(who, what, value, { min: 1 });
}

/** A value for each of the model's inputs or outputs, from a list or by name. One that is not named gets undefined. */
export function inOrderOf(who: string, what: string, names: readonly string[], given: unknown): unknown[] {
  if (isRecord(given) && Object.keys(given).every((name) => names.includes(name)))
    return names.map((name) => given[name]);
  if (Array.isArray(given) && given.length === names.length) return given;
  const got =
    isRecord(given) && given.constructor === Object ? `the names ${Object.keys(given).join(', ')}` : describe(given);
  throw new RangeError(
    `${who}: ${what} must be a list of ${plural(names.length, 'item')} or go by the names ${names.join(', ')}, got ${got}`,
  );
}
