/**
 * For each row of src/tfjs/repairs.ts, computations that stock tfjs fails, each with its right result. This file runs
 * without ketflow too, so it imports none of it.
 */
import * as tf from '@tensorflow/tfjs';

const image = (rows) => tf.tensor(rows).expandDims(0).expandDims(-1);
const row = (...values) => image([values]);
const counting = (...shape) => tf.range(1, tf.util.sizeFromShape(shape) + 1).reshape(shape);
const slope = (f, x) => tf.grad((a) => f(a).sum())(x instanceof tf.Tensor ? x : tf.tensor(x));
const curvature = (f, x) => slope((a) => slope(f, a), x);
const ANGLES = Array.from({ length: 2001 }, (_, index) => Math.fround((index - 1000) * 0.0997));
const SINES = [
  [() => tf.sin(ANGLES), ANGLES.map(Math.sin)],
  [() => tf.cos(ANGLES), ANGLES.map(Math.cos)],
];

// biome-ignore format: a case on a line
export const FAULTS = {
  gradients: [[() => curvature((x) => x.exp().square(), [0]), [4]]],

  'gradient of average pooling': [[() => slope((x) => tf.avgPool(x, [1, 2], 1, 'same'), row(1, 2)), [0.5, 1.5]]],
  'gradients of resizing': [[() => slope((x) => tf.image.resizeBilinear(x, [1, 4], false, true), row(1, 2)), [2, 2]]],

  'padding of convolutions': [
    [() => tf.conv2d(counting(1, 4, 4, 1), tf.ones([1, 2, 1, 1]), 4, 'same'), [3]],
    [() => tf.conv2d(row(1, 2), tf.ones([1, 2, 1, 1]), 1, 1), [0, 0, 0, 1, 3, 2, 0, 0, 0]],
  ],
  'gradients of convolutions': [
    [() => slope((filter) => tf.conv2d(row(1, 2, 3), filter, 1, 'valid'), tf.ones([1, 2, 1, 1])), [3, 5]],
    [() => slope((x) => tf.depthwiseConv2d(x, tf.ones([1, 2, 1, 1]), 1, 'valid'), row(1, 2, 3)), [1, 2, 1]],
  ],
  // Each of the 12 windows passes on a gradient of 1.
  'gradient of max pooling': [[() => slope((x) => tf.maxPool(x, 2, 2, 'valid'), tf.randomUniform([2, 4, 2, 3], -1, 1, 'float32', 1)).sum(), [12]]],
  matMul: [[() => {
    const [a, b] = [tf.zeros([8, 0]), tf.zeros([0, 8])];
    // The product gets this memory next.
    tf.fill([8, 8], 7).dispose();
    return tf.matMul(a, b).sum();
  }, [0]]],
  'fused.matMul': [[() => tf.fused.matMul({ a: counting(2, 2), b: tf.eye(2), transposeB: true, bias: tf.tensor([10, 20]) }), [11, 22, 13, 24]]],
  einsum: [[() => tf.einsum('i,i->', tf.tensor([1, 2]), tf.tensor([3, 4])), [11]]],
  unsortedSegmentSum: [[() => slope((x) => x.gather([1, 1]), [5, 6]), [0, 2]]],
  prelu: [[() => tf.prelu(tf.fill([2, 2], -1), tf.tensor([[2], [3]])), [-2, -2, -3, -3]]],
  oneHot: [[() => tf.oneHot([1], 2, 1, 0, 'float32'), [0, 1]]],
  'casts to bool': [[() => tf.tensor([0.5, 256, 0]).cast('bool'), [1, 1, 0]]],
  'moves of booleans': [[() => tf.tensor([true, true, false, false, false]).reverse(), [0, 0, 0, 1, 1]]],

  'sin and cos in GLSL': SINES,
  'sin and cos in WGSL': SINES,
  'transpose of booleans and integers': [
    [
      () =>
        tf
          .tensor([
            [1, 2],
            [0, 0],
          ])
          .greater(0)
          .transpose(),
      [1, 0, 1, 0],
    ],
  ],
};

async function outcomeOf([compute, right]) {
  try {
    const result = await compute();
    const got = Array.from(result instanceof tf.Tensor ? await result.data() : result);
    const isClose = (value, at) => Math.abs(got[at] - value) <= 1e-6 * Math.max(1, Math.abs(value));
    return got.length === right.length && right.every(isClose) ? 'right' : `gives ${got.slice(0, 8)}`;
  } catch (error) {
    return `throws ${error.message}`;
  }
}

/** For each of the named rows, what its cases do on the backend: 'right', or how they fail. */
export async function outcomesOn(backend, names) {
  if (!(await tf.setBackend(backend))) throw new Error(`the ${backend} backend did not start`);
  const outcomes = {};
  for (const name of names) {
    outcomes[name] = [];
    for (const fault of FAULTS[name]) outcomes[name].push(await outcomeOf(fault));
  }
  return outcomes;
}
