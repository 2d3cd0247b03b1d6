/** What ketflow knows of a model beyond tfjs's fields. It lies beside the model, so that a plain one can have it too. */
import type * as tf from '@tensorflow/tfjs';
import { SeededStreams } from '../../src/support/layer-random.js';
import { wholeOf } from '../../src/tfjs/models/sequential.js';
import type { Classes, Sighting } from './classes.js';

/** With the numbers of samples that they are the means of. */
export interface EpochFigures {
  readonly figures: tf.Logs;
  readonly trained: number;
  readonly validated: number;
}

/** The other processes that train the same model. */
export interface Team {
  /** Each member's, for each output. */
  gatherSightings(own: readonly Sighting[]): (readonly Sighting[])[];
  beforeStep(samples: number): void;
  /** Follows the others to the end of their batches. */
  afterSteps(): void;
  /** The epoch's figures over the samples of all members. */
  shareFigures(own: EpochFigures): tf.Logs;
}

export interface ModelNotes {
  /** Whether ketflow made it. One that tfjs made keeps tfjs's figures and rules for freezing, also once it is loaded. */
  isOwn?: boolean;
  /** In the order of the outputs. */
  lossWeights?: readonly number[];
  /** For each output, the classes that it was last trained on. */
  classes?: readonly (Classes | undefined)[];
  streams: SeededStreams;
  team?: Team;
}

const notes = new WeakMap<tf.LayersModel, ModelNotes>();

export function notesOn(model: tf.LayersModel): ModelNotes {
  const whole = wholeOf(model);
  if (!notes.has(whole)) notes.set(whole, { streams: new SeededStreams() });
  return notes.get(whole) as ModelNotes;
}
