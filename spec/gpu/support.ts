import * as tf from '@tensorflow/tfjs';
import { angleEmbedding, input, setup, stronglyEntangling } from 'ketflow';

export const range = (count) => [...Array(count).keys()];

/** For a suite on tfjs's own WebGPU device. tfjs would compute small tensors in JavaScript, and these are all small. */
export function onWebGpu() {
  before(async () => {
    await setup({ backend: 'webgpu' });
    tf.env().set('WEBGPU_CPU_FORWARD', false);
  });
}

/** Like `differentiate`, with flat results, where tensors can only be read by waiting. */
export async function differentiateAsync(f, values, upstream?) {
  const names = Object.keys(values);
  const tensors = tf.tidy(() => {
    const call = (...args) => f(Object.fromEntries(names.map((name, index) => [name, args[index]]))).flatten();
    // The product puts each value on the device.
    const args = names.map((name) => tf.tensor(values[name]).mul(1));
    const { value, grads } = tf.valueAndGrads(call)(args, upstream && tf.tensor1d(upstream));
    return [value, ...grads];
  });
  try {
    const [outputs, ...gradients] = await Promise.all(tensors.map(async (tensor) => [...(await tensor.data())]));
    return { outputs, ...Object.fromEntries(names.map((name, index) => [name, gradients[index]])) };
  } finally {
    tf.dispose(tensors);
  }
}

export function layered(qubits, layers, rows) {
  const circuit = angleEmbedding(input('x', [qubits])).append(stronglyEntangling({ qubits, layers }));
  const numbers = (count, seed) => range(count).map((index) => Math.fround(2 * Math.sin(seed + 1.7 * index)));
  return {
    circuit,
    values: { x: range(rows).map((row) => numbers(qubits, row)), w: numbers(3 * qubits * layers, 0.5) },
  };
}

/** Runs `work` with a method replaced by what `wrap` makes of it. */
export async function withMethod(object, name, wrap, work) {
  const original = object[name];
  object[name] = wrap(original);
  try {
    return await work();
  } finally {
    object[name] = original;
  }
}
