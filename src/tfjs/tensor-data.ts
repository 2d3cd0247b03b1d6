/** Moves large float32 arrays in and out of tensors. A fresh array of megabytes costs more than a pass over it, so on the wasm backend none is made. */
import * as tf from '@tensorflow/tfjs';

interface WasmBackend {
  typedArrayFromHeap?(tensor: tf.Tensor): Float32Array;
}

/** The tensor's values, to be used at once and left unchanged. */
export function valuesOf(tensor: tf.Tensor): Float32Array {
  const backend = tf.backend() as unknown as WasmBackend;
  const isHere = tf.engine().state.tensorInfo.get(tensor.dataId)?.backend === tf.backend();
  if (!backend.typedArrayFromHeap || !isHere || tensor.dtype !== 'float32') return tensor.dataSync<'float32'>();
  return backend.typedArrayFromHeap(tensor);
}

/** A new tensor, whose values `fill` writes. It must run no tfjs op meanwhile. */
export function filledTensor(shape: number[], fill: (values: Float32Array) => void): tf.Tensor {
  const backend = tf.backend() as unknown as WasmBackend;
  if (!backend.typedArrayFromHeap) {
    const values = new Float32Array(tf.util.sizeFromShape(shape));
    fill(values);
    return tf.tensor(values, shape);
  }
  const tensor = tf.fill(shape, 0);
  fill(backend.typedArrayFromHeap(tensor));
  return tensor;
}
