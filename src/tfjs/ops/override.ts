import type * as tf from '@tensorflow/tfjs';

/** Runs the backend's own kernel of the same name, on the same arguments unless others are given. */
export type BuiltIn = (inputs?: object, attributes?: object) => tf.Tensor;

/** A kernel written with tfjs ops. It runs inside a tidy scope and off the gradient tape. */
export interface Override<Inputs = never, Attributes = never> {
  (inputs: Inputs, attributes: Attributes, builtIn: BuiltIn): tf.Tensor;
  /** For an op that is frequent and rarely wrong: where this is false, the backend's own runs at no extra cost. */
  needed?(inputs: Inputs): boolean;
}

export type Overrides = Readonly<Record<string, Override>>;
