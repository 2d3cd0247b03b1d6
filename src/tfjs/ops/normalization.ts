import * as tf from '@tensorflow/tfjs';
import { sameList } from '../../support/lists.js';
import type { Override } from './override.js';

type Inputs = Record<'x' | 'mean' | 'variance', tf.Tensor> & Partial<Record<'scale' | 'offset', tf.Tensor>>;

/** Whether repeating the tensor's values from end to end is the same as broadcasting it to x. */
function repeatsInto(x: tf.Tensor, { shape, size }: tf.Tensor): boolean {
  const trailing = shape.slice(shape.findIndex((extent) => extent > 1));
  return size === 1 || sameList(trailing, x.shape.slice(-trailing.length));
}

/** The backends repeat the statistics from end to end, whatever axes they lie along. */
export const batchNorm: Override<Inputs, tf.FusedBatchNormAttrs> = ({ x, ...rest }, { varianceEpsilon }, builtIn) => {
  if (Object.values(rest).every((tensor) => !tensor || repeatsInto(x, tensor))) return builtIn();
  const { mean, variance, scale, offset } = rest;
  return tf.add(tf.mul(tf.sub(x, mean), tf.mul(tf.rsqrt(tf.add(variance, varianceEpsilon)), scale ?? 1)), offset ?? 0);
};
