/**
 * Resizing is a linear map along each axis, so its gradient is two products with the transposed maps. tfjs's
 * kernels ignore `halfPixelCenters`, and on the cpu backend fail for batches (nearest) and oblong images (bilinear).
 */
import * as tf from '@tensorflow/tfjs';
import { fullMatMul } from '../full-precision.js';
import type { Override, Overrides } from './override.js';

type Resize = typeof tf.image.resizeBilinear;

function gradientOf(resize: Resize): Override<{ images: tf.Tensor4D; dy: tf.Tensor4D }, tf.ResizeBilinearAttrs> {
  return ({ images, dy }, { alignCorners, halfPixelCenters }) => {
    /** Takes the last axis from the resized length back to `length`. */
    const pullBack = (gradient: tf.Tensor, length: number): tf.Tensor => {
      const resized = gradient.shape[3] as number;
      const units = tf.eye(length).reshape<tf.Tensor4D>([1, length, 1, length]);
      const map = resize(units, [resized, 1], alignCorners, halfPixelCenters).reshape([resized, length]);
      return fullMatMul(gradient.reshape([-1, resized]), map).reshape([...gradient.shape.slice(0, 3), length]);
    };
    const [, height, width] = images.shape;
    const byRow = pullBack(dy.transpose([0, 3, 1, 2]), width);
    return pullBack(byRow.transpose([0, 1, 3, 2]), height).transpose([0, 3, 2, 1]);
  };
}

export const RESIZE_OVERRIDES: Overrides = {
  ResizeBilinearGrad: gradientOf(tf.image.resizeBilinear),
  ResizeNearestNeighborGrad: gradientOf(tf.image.resizeNearestNeighbor),
};
