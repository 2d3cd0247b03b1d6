import * as tf from '@tensorflow/tfjs';
import { checkChoice } from '../src/support/checks.js';
import { readExtents, tensorsOf } from './arguments.js';
import { type CallOptions, maskFactors } from './masks.js';
import { type Check, layerFunction, tfjsLayer } from './tfjs-layers.js';

const WINDOW = ['poolSize', 'strides', 'padding'];
const WINDOW_2D = [...WINDOW, 'dataFormat'];

/** tfjs takes 'causal', and pools as for 'valid'. */
function checkWindow(axes: number): Check {
  return (who, { poolSize, padding }) => {
    readExtents(who, 'poolSize', poolSize ?? 2, axes);
    checkChoice(who, 'padding', padding ?? 'valid', ['valid', 'same']);
  };
}

/** The mean of the steps that are not padding, as in Keras. */
class GlobalAveragePooling1d extends tfjsLayer('GlobalAveragePooling1D') {
  override supportsMasking = true;

  override call(inputs: tf.Tensor | tf.Tensor[], options?: CallOptions): tf.Tensor {
    const [[x], mask] = [tensorsOf(inputs), options?.mask];
    if (!(this.supportsMasking && mask instanceof tf.Tensor)) return tf.mean(x, 1);
    return tf.tidy(() => {
      const factors = maskFactors(mask, x);
      return tf.div(tf.sum(tf.mul(x, factors), 1), tf.maximum(tf.sum(factors, 1), 1));
    });
  }

  override computeMask(): tf.Tensor {
    return null as never;
  }

  override getConfig(): tf.serialization.ConfigDict {
    return { ...super.getConfig(), skipsPadding: this.supportsMasking };
  }

  /** A model that was trained with tfjs's own layer has learnt the mean of all steps, and keeps it. */
  static override fromConfig = (_: unknown, config: tf.serialization.ConfigDict): tf.layers.Layer =>
    Object.assign(new GlobalAveragePooling1d(config), { supportsMasking: config.skipsPadding === true });
}

export const averagePooling1d = layerFunction(
  'averagePooling1d',
  tfjsLayer('AveragePooling1D'),
  WINDOW,
  checkWindow(1),
);
export const maxPooling1d = layerFunction('maxPooling1d', tfjsLayer('MaxPooling1D'), WINDOW, checkWindow(1));
export const averagePooling2d = layerFunction(
  'averagePooling2d',
  tfjsLayer('AveragePooling2D'),
  WINDOW_2D,
  checkWindow(2),
);
export const maxPooling2d = layerFunction('maxPooling2d', tfjsLayer('MaxPooling2D'), WINDOW_2D, checkWindow(2));
export const globalAveragePooling1d = layerFunction('globalAveragePooling1d', GlobalAveragePooling1d);
export const globalMaxPooling1d = layerFunction('globalMaxPooling1d', tfjsLayer('GlobalMaxPooling1D'));
export const globalAveragePooling2d = layerFunction('globalAveragePooling2d', tfjsLayer('GlobalAveragePooling2D'), [
  'dataFormat',
]);
export const globalMaxPooling2d = layerFunction('globalMaxPooling2d', tfjsLayer('GlobalMaxPooling2D'), ['dataFormat']);
