import * as tf from '@tensorflow/tfjs';
import { shapeText } from '../src/support/checks.js';
import { sameList, sizeOf } from '../src/support/lists.js';
import { isGpuBackend } from '../src/tfjs/device.js';

/** Class weights as they are, or class indices made one-hot. */
export function targetsFor(who: string, yTrue: tf.Tensor, shape: readonly number[]): tf.Tensor {
  if (sameList(yTrue.shape, shape)) return tf.cast(yTrue, 'float32');
  const classes = shape[shape.length - 1];
  if (yTrue.size * classes !== sizeOf(shape)) {
    throw new RangeError(
      `${who}: for predictions of shape ${shapeText(shape)}, the labels must be one-hot or class indices, got shape ${shapeText(yTrue.shape)}`,
    );
  }
  const stray = isGpuBackend()
    ? undefined
    : yTrue.dataSync().find((label) => !(Number.isInteger(label) && label >= 0 && label < classes));
  if (stray !== undefined)
    throw new RangeError(`${who}: a class index must be an integer from 0 to ${classes - 1}, got ${stray}`);
  const hot = tf.cast(tf.oneHot(tf.cast(tf.reshape(yTrue, [-1]), 'int32'), classes), 'float32');
  // On a GPU nothing is read back, and an index out of range shows as NaN.
  return tf.reshape(tf.div(hot, tf.sum(hot, 1, true)), [...shape]);
}

interface Compiled {
  readonly feedLossFns?: readonly unknown[];
  readonly feedOutputShapes: readonly tf.Shape[];
  standardizeUserDataXY(x: unknown, y: unknown, ...rest: unknown[]): unknown;
}

/**
 * `fit`, `evaluate` and `trainOnBatch` refuse labels of another shape than the output, for any loss but tfjs's sparse one. For a
 * model with one output and one of these losses, class indices are made one-hot first, which its metrics need too.
 */
export function acceptClassIndices(losses: readonly ((...tensors: tf.Tensor[]) => tf.Tensor)[]): void {
  const prototype = tf.LayersModel.prototype as unknown as Compiled;
  const { standardizeUserDataXY } = prototype;
  prototype.standardizeUserDataXY = function (this: Compiled, x, y, ...rest): unknown {
    const loss = this.feedLossFns?.length === 1 && losses.find((own) => own === this.feedLossFns?.[0]);
    if (!loss || !(y instanceof tf.Tensor)) return standardizeUserDataXY.call(this, x, y, ...rest);
    const [output] = this.feedOutputShapes;
    const shape = [...y.shape.slice(0, output.length - 1), output[output.length - 1] as number];
    const labels = sameList(y.shape, shape) ? y : tf.tidy(() => targetsFor(loss.name, y, shape));
    try {
      return standardizeUserDataXY.call(this, x, labels, ...rest);
    } catch (error) {
      if (labels !== y) labels.dispose();
      throw error;
    }
  };
}
