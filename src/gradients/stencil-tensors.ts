import * as tf from '@tensorflow/tfjs';
import { rowChunks } from '../support/memory.js';
import { fullMatMul } from '../tfjs/full-precision.js';
import type { Probe } from './stencil.js';

function probeTable(probes: readonly Probe[], width: number, field: 'shift' | 'weight'): tf.Tensor2D {
  const table = new Float32Array(probes.length * width);
  for (const [index, probe] of probes.entries()) {
    for (const entry of probe) table[index * width + entry.column] = entry[field];
  }
  return tf.tensor2d(table, [probes.length, width]);
}

/** `addProbedGradient` in tfjs ops, so that nothing leaves the device. */
export function probedGradient(
  run: (table: tf.Tensor) => tf.Tensor,
  table: tf.Tensor,
  probes: readonly Probe[],
  upstream: tf.Tensor,
): tf.Tensor {
  const [rows, width] = table.shape as [number, number];
  let gradient = tf.zerosLike(table);
  for (const [first, count] of rowChunks(probes.length, 2 * rows * (width + (upstream.shape[1] as number)))) {
    const [earlier, some] = [gradient, probes.slice(first, first + count)];
    gradient = tf.tidy(() => {
      const shifts = probeTable(some, width, 'shift');
      const shifted = tf.add(tf.expandDims(table, 1), tf.concat([shifts, tf.neg(shifts)]));
      const outputs = tf.reshape(run(tf.reshape(shifted, [-1, width])), [rows, 2 * count, -1]);
      const [up, down] = tf.split(outputs, 2, 1);
      const slopes = tf.sum(tf.mul(tf.sub(up, down), tf.expandDims(upstream, 1)), 2);
      return tf.add(earlier, fullMatMul(slopes, probeTable(some, width, 'weight')));
    });
    earlier.dispose();
  }
  return gradient;
}
