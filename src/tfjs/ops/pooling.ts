import * as tf from '@tensorflow/tfjs';
import type { Override } from './override.js';

type Geometry = tf.backend_util.Conv2DInfo;

/** For each window of one image, the offsets of the pixels that it covers. */
function windowsOf(geometry: Geometry): Int32Array[] {
  const { inHeight, inWidth, inChannels, outHeight, outWidth, padInfo } = geometry;
  const windows: Int32Array[] = [];
  for (let place = 0; place < outHeight * outWidth; place++) {
    const top = Math.floor(place / outWidth) * geometry.strideHeight - padInfo.top;
    const left = (place % outWidth) * geometry.strideWidth - padInfo.left;
    const offsets: number[] = [];
    for (let row = Math.max(top, 0); row < Math.min(top + geometry.filterHeight, inHeight); row++) {
      for (let column = Math.max(left, 0); column < Math.min(left + geometry.filterWidth, inWidth); column++) {
        offsets.push((row * inWidth + column) * inChannels);
      }
    }
    windows.push(Int32Array.from(offsets));
  }
  return windows;
}

/** Of equal values the first wins, as on the other backends. */
function largestAt(values: Float32Array, start: number, offsets: Int32Array): number {
  let best = start + offsets[0];
  for (let pixel = 1; pixel < offsets.length; pixel++) {
    if (values[start + offsets[pixel]] > values[best]) best = start + offsets[pixel];
  }
  return best;
}

function routeToLargest(values: Float32Array, upstream: Float32Array, geometry: Geometry): Float32Array {
  const { inHeight, inWidth, inChannels } = geometry;
  const windows = windowsOf(geometry);
  const gradient = new Float32Array(values.length);
  let output = 0;
  for (let image = 0; image < values.length; image += inHeight * inWidth * inChannels) {
    for (const offsets of windows) {
      for (let channel = 0; channel < inChannels; channel++) {
        gradient[largestAt(values, image + channel, offsets)] += upstream[output++];
      }
    }
  }
  return gradient;
}

/** The backend's own kernel sends the gradient to the wrong pixels. */
export const maxPoolGradient: Override<{ dy: tf.Tensor4D; input: tf.Tensor4D }, tf.MaxPoolGradAttrs> = (
  { dy, input },
  { filterSize, strides, pad, dimRoundingMode },
) => {
  const geometry = tf.backend_util.computePool2DInfo(input.shape, filterSize, strides, 1, pad, dimRoundingMode);
  return tf.tensor(routeToLargest(input.dataSync<'float32'>(), dy.dataSync<'float32'>(), geometry), input.shape);
};

/** An average leaves the padding out, but the backends' gradient divides by the whole window. */
export const averagePoolGradient: Override<{ dy: tf.Tensor4D; input: tf.Tensor4D }, tf.AvgPoolGradAttrs> = (
  { dy, input },
  { filterSize, strides, pad },
  builtIn,
) => {
  if (pad === 'valid') return builtIn();
  const geometry = tf.backend_util.computePool2DInfo(input.shape, filterSize, strides, 1, pad);
  const factors = windowsOf(geometry).map(
    ({ length }) => (geometry.filterHeight * geometry.filterWidth) / Math.max(1, length),
  );
  return builtIn({ dy: tf.mul(dy, tf.tensor(factors, [geometry.outHeight, geometry.outWidth, 1])), input });
};
