import * as tf from '@tensorflow/tfjs';
import { range } from '../../support/lists.js';
import { rule, summedTo } from './rule.js';

export const batchNormGradient = rule<tf.FusedBatchNormAttrs>(
  ['x', 'mean', 'variance', 'scale', 'offset'],
  (upstream, [x, mean, variance, scale, offset], { varianceEpsilon }) => {
    const shifted = tf.add(variance, varianceEpsilon);
    const inverse = tf.rsqrt(shifted);
    const gain = scale ? tf.mul(inverse, scale) : inverse;
    const [forX, weighted] = [tf.mul(upstream, gain), tf.mul(upstream, tf.sub(x, mean))];
    return {
      x: () => summedTo(forX, x.shape),
      mean: () => tf.neg(summedTo(forX, mean.shape)),
      variance: () => summedTo(tf.mul(weighted, tf.div(tf.mul(gain, -0.5), shifted)), variance.shape),
      scale: () => summedTo(tf.mul(weighted, inverse), scale.shape),
      offset: () => summedTo(upstream, offset.shape),
    };
  },
);

export const localResponse = rule<tf.LRNAttrs>(['x'], (upstream, [x], { depthRadius, bias, alpha, beta }) => ({
  x: () => {
    const channels = range(x.shape[3] as number);
    const band = tf.tensor(channels.map((a) => channels.map((b) => Number(Math.abs(a - b) <= depthRadius))));
    const nearby = (values: tf.Tensor): tf.Tensor =>
      tf.reshape(tf.matMul(tf.reshape(values, [-1, channels.length]), band), x.shape);
    const norm = tf.add(tf.mul(nearby(tf.square(x)), alpha), bias);
    const direct = tf.mul(upstream, tf.pow(norm, -beta));
    return tf.sub(direct, tf.mul(tf.mul(x, 2 * alpha * beta), nearby(tf.div(tf.mul(direct, x), norm))));
  },
}));
