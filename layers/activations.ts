import * as tf from '@tensorflow/tfjs';
import { checkNumber } from '../src/support/checks.js';
import { range } from '../src/support/lists.js';
import { readAxis, tensorsOf } from './arguments.js';
import { type CallOptions, maskFactors } from './masks.js';
import { layerFunction, tfjsLayer } from './tfjs-layers.js';

/** Low enough for a weight of exactly 0, and finite, so that a row with nothing left gives no NaN. */
const MASKED_SCORE = -1e30;

/** `allowed` has ones and zeros. */
export function maskedScores(scores: tf.Tensor, allowed: tf.Tensor): tf.Tensor {
  return tf.add(scores, tf.mul(tf.sub(1, allowed), MASKED_SCORE));
}

class LeakyReLU extends tfjsLayer('LeakyReLU') {
  override supportsMasking = true;
}

class Elu extends tfjsLayer('ELU') {
  override supportsMasking = true;
}

/** tfjs's takes axis 1 by default, runs only along the last axis, and lines a padding mask up with the wrong axes. */
class Softmax extends tfjsLayer<{ axis: number | number[] }>('Softmax') {
  override supportsMasking = true;

  constructor(args: { axis?: number | number[] }) {
    super({ ...args, axis: args.axis ?? -1 });
  }

  override call(inputs: tf.Tensor | tf.Tensor[], options?: CallOptions): tf.Tensor {
    const [[x], mask] = [tensorsOf(inputs), options?.mask];
    const axes = [this.axis].flat().map((axis) => readAxis(this.name, axis, x.rank));
    return tf.tidy(() => {
      const isMasked = mask instanceof tf.Tensor && axes.some((axis) => axis < mask.rank);
      const scores = isMasked ? maskedScores(x, maskFactors(mask, x)) : x;
      if (axes.length === 1 && axes[0] === x.rank - 1) return tf.softmax(scores);
      const others = range(x.rank).filter((axis) => !axes.includes(axis));
      const order = [...others, ...axes];
      const moved = tf.transpose(scores, order);
      const rows = tf.softmax(tf.reshape(moved, [...others.map((axis) => x.shape[axis]), -1]));
      return tf.transpose(tf.reshape(rows, moved.shape), tf.backend_util.getUndoAxesPermutation(order));
    });
  }
}

export const activation = layerFunction('activation', tfjsLayer('Activation'), ['activation']);
export const reLU = layerFunction('reLU', tfjsLayer('ReLU'), ['maxValue'], (who, { maxValue }) => {
  if (maxValue !== Infinity) checkNumber(who, 'maxValue', maxValue ?? 0, { min: 0 });
});
export const leakyReLU = layerFunction('leakyReLU', LeakyReLU, ['alpha']);
export const elu = layerFunction('elu', Elu, ['alpha']);
export const softmax = layerFunction('softmax', Softmax, ['axis']);
