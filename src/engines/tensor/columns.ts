/**
 * Picking columns of a table, with gradients of any order. The gradient of `tf.gather` is a segment sum, which the
 * wasm backend lacks and the cpu backend computes one segment at a time.
 */
import * as tf from '@tensorflow/tfjs';
import { checkIndices } from './limits.js';

/** A linear function, differentiated through its transpose. */
export function linear(
  x: tf.Tensor,
  forward: (x: tf.Tensor) => tf.Tensor,
  transpose: (dy: tf.Tensor) => tf.Tensor,
): tf.Tensor {
  return tf.customGrad((input) => ({
    value: forward(input as tf.Tensor),
    gradFunc: (dy: tf.Tensor) => linear(dy, transpose, forward),
  }))(x);
}

export function gatherColumns(table: tf.Tensor, columns: Int32Array): tf.Tensor {
  checkIndices('qnode', 'a table of values', table.shape[1] as number);
  return tf.tidy(() => tf.gather(table, tf.tensor1d(columns, 'int32'), 1));
}

/** Adds column k of the table to column `columns[k]` of a table of zeros. */
export function scatterColumns(table: tf.Tensor, columns: Int32Array, width: number): tf.Tensor {
  checkIndices('qnode', 'a table of values', width);
  return tf.tidy(() => {
    const places = tf.tensor2d(columns, [columns.length, 1], 'int32');
    return tf.transpose(tf.scatterND(places, tf.transpose(table), [width, table.shape[0]]));
  });
}

export function takeColumns(table: tf.Tensor, columns: ArrayLike<number>): tf.Tensor {
  const [indices, width] = [Int32Array.from(columns), table.shape[1] as number];
  return linear(
    table,
    (x) => gatherColumns(x, indices),
    (dy) => scatterColumns(dy, indices, width),
  );
}

export function sumIntoColumns(table: tf.Tensor, columns: ArrayLike<number>, width: number): tf.Tensor {
  const indices = Int32Array.from(columns);
  return linear(
    table,
    (x) => scatterColumns(x, indices, width),
    (dy) => gatherColumns(dy, indices),
  );
}

/** Moves column k to `destinations[k]`, where each place is taken once. */
export function permuteColumns(table: tf.Tensor, destinations: Int32Array): tf.Tensor {
  if (destinations.every((destination, column) => destination === column)) return tf.clone(table);
  const sources = new Int32Array(destinations.length);
  for (const [column, destination] of destinations.entries()) sources[destination] = column;
  return linear(
    table,
    (x) => gatherColumns(x, sources),
    (dy) => gatherColumns(dy, destinations),
  );
}

/** `tf.split` has no gradient for a single piece. */
export function splitColumns(table: tf.Tensor, widths: number[]): tf.Tensor[] {
  return widths.length === 1 ? [table] : tf.split(table, widths, 1);
}
