import * as tf from '@tensorflow/tfjs';
import type { Override } from './override.js';
import { repeatsInto } from './repeats.js';

type Inputs = Record<'x' | 'mean' | 'variance', tf.Tensor> & Partial<Record<'scale' | 'offset', tf.Tensor>>;

/** The backends repeat the statistics from end to end, whatever axes they lie along. */
export const batchNorm: Override<Inputs, tf.FusedBatchNormAttrs> = ({ x, ...rest }, { varianceEpsilon }, builtIn) => {
  if (Object.values(rest).every((tensor) => !tensor || repeatsInto(x.shape, tensor.shape))) return builtIn();
  const { mean, variance, scale, offset } = rest;
  return tf.add(tf.mul(tf.sub(x, mean), tf.mul(tf.rsqrt(tf.add(variance, varianceEpsilon)), scale ?? 1)), offset ?? 0);
};
