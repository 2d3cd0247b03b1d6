/**
 * For each row of src/tfjs/repairs.ts, computations that stock tfjs fails, each with its right result. This file runs
 * without ketflow too, so it imports none of it.
 */
import * as tf from '@tensorflow/tfjs';

const image = (rows) => tf.tensor(rows).expandDims(0).expandDims(-1);
const row = (...values) => image([values]);
const counting = (...shape) => tf.range(1, tf.util.sizeFromShape(shape) + 1).reshape(shape);
const slope = (f, x) => tf.grad((a) => f(a).sum())(x instanceof tf.Tensor ? x : tf.tensor(x));
const curvature = (f, x, direction = 1) => slope((a) => slope(f, a).mul(direction), x);
const ints = (values) => tf.tensor(values, undefined, 'int32');
const PENALISED = { units: 1, kernelInitializer: 'ones', kernelRegularizer: tf.regularizers.l1({ l1: 1 }) };
const penalty = (...layers) => {
  const inputs = tf.input({ shape: [3, 2] });
  const model = tf.model({ inputs, outputs: layers.reduce((x, layer) => layer.apply(x), inputs) });
  return tf.addN([tf.scalar(0), ...model.calculateLosses()]);
};
const ANGLES = Array.from({ length: 2001 }, (_, index) => Math.fround((index - 1000) * 0.0997));
const SINES = [
  [() => tf.sin(ANGLES), ANGLES.map(Math.sin)],
  [() => tf.cos(ANGLES), ANGLES.map(Math.cos)],
];

function leakedBy(failing) {
  const before = tf.memory().numTensors;
  try {
    tf.tidy(failing);
  } catch {
    return tf.memory().numTensors - before;
  }
}

/** Any other error is passed on. */
function refuses(work, message) {
  try {
    work();
    return [0];
  } catch (error) {
    if (!message.test(error.message)) throw error;
    return [1];
  }
}

/** The one row whose fault shows on some versions of Node alone. */
export const NEW_NODE = 'Node 23 and later';

const summing = (args = {}) => tf.layers.dense({ units: 1, useBias: false, kernelInitializer: 'ones', ...args });
const compiled = (model, args = {}) => {
  model.compile({ optimizer: tf.train.sgd(0.1), loss: 'meanSquaredError', ...args });
  return model;
};

// biome-ignore format: a case on a line
export const FAULTS = {
  'the backward pass': [
    [() => curvature(tf.tanh, [0.5]), [-2 * Math.tanh(0.5) / Math.cosh(0.5) ** 2]],
    [() => curvature(tf.exp, [0.5]), [Math.exp(0.5)]],
    [() => curvature((x) => x.logSoftmax().slice(0, 1), [0, Math.log(3)], [1, 0]), [-3 / 16, 3 / 16]],
    [() => curvature((x) => x.mul(3), [1]), [0]],
    [() => slope((x) => x.mul(x.greater(0)), [-1, 2]), [0, 1]],
    [() => slope((x) => x.cast('int32').cast('float32'), [1.5]), [0]],
    [() => [leakedBy(() => slope((x) => x.square().reshape([7]), [1]))], [0]],
  ],
  'lists on the tape': [
    [() => slope((x) => tf.stack(x.unstack().reverse()).mul([1, 10]), [1, 1]), [10, 1]],
    [() => slope((x) => { const begin = [0]; return x.slice(begin, 1).add(x.slice(begin.fill(1), 1)); }, [1, 1]), [1, 1]],
  ],
  customGrad: [
    [() => curvature(tf.customGrad((x, save) => { save([x.cos()]); return { value: x.sin(), gradFunc: (dy, [cos]) => dy.mul(cos) }; }), [1]), [-Math.sin(1)]],
    [() => slope(tf.customGrad((x) => ({ value: x, gradFunc: (dy) => dy.neg() })), [1]), [-1]],
  ],
  'gradient of logSigmoid': [[() => slope((x) => x.mul(2).logSigmoid(), [1]), [2 / (1 + Math.exp(2))]]],
  'gradient of losses.softmaxCrossEntropy': [
    [() => slope((labels) => tf.losses.softmaxCrossEntropy(labels, [[0, 0]]), [[1, 0]]), [Math.LN2, Math.LN2]],
    [() => slope((logits) => tf.losses.softmaxCrossEntropy([[1, 1]], logits), [[0, 0]]), [0, 0]],
  ],
  'gradients of fused ops': [[() => slope((b) => tf.fused.matMul({ a: tf.ones([2, 1, 1]), b }), [[1]]), [2]]],
  'gradient of divNoNan': [[() => slope((x) => tf.divNoNan(1, x), [0, 2]), [0, -0.25]]],
  'gradients of maximum, minimum and squaredDifference': [
    [() => slope((x) => tf.maximum(x, [0, 1, 3]), [2]), [2]],
    [() => slope((x) => tf.minimum([0, 1, 3], x), [2]), [1]],
    [() => slope((x) => tf.squaredDifference(x, [0, 1]), [2]), [6]],
  ],
  'gradient of pow': [[() => slope((x) => x.pow(0), [0]), [0]]],
  'gradients of div, reciprocal and rsqrt': [[() => slope((x) => tf.div(2 ** -80, x), [2 ** -80]), [-(2 ** 80)]]],
  'gradient of floorDiv': [[() => slope((x) => tf.floorDiv(x, 2), [3]), [0]]],
  'second derivatives of elu and selu': [
    [() => curvature(tf.elu, [-1]), [Math.exp(-1)]],
    [() => curvature(tf.selu, [100]), [0]],
  ],
  'gradients of max and min': [[() => slope((x) => x.max().add(x.min()), [1, 1, 0, 0]), [0.5, 0.5, 0.5, 0.5]]],
  'gradient of cumsum': [[() => slope((x) => x.cumsum(0), tf.ones([2, 2])), [2, 2, 1, 1]]],
  'gradients of prod and cumprod': [
    [() => slope((x) => x.prod(-1), counting(2, 2)), [2, 1, 4, 3]],
    [() => slope((x) => x.cumprod(), [2, 0, 3]), [1, 8, 0]],
  ],
  'gradient of mirrorPad': [[() => slope((x) => x.mirrorPad([[1, 0]], 'reflect'), [1, 2]), [1, 2]]],
  'gradient of gather': [[() => slope((x) => tf.gather(x, ints([[[0], [1]]]), 2, 2), tf.ones([1, 2, 2])), [1, 0, 0, 1]]],
  'gradient of tile': [[() => slope((x) => x.tile([1, 1, 1, 1, 3]), tf.ones([1, 1, 1, 1, 1])), [3]]],
  'gradients of unstack and split': [
    [() => slope((x) => x.unstack()[0], [[1, 2]]), [1, 1]],
    [() => slope((x) => x.split(1)[0], [1, 2]), [1, 1]],
  ],
  'gradients of other ops that pick elements': [
    [() => slope((x) => x.stridedSlice([0], [3], [2]), [1, 2, 3]), [1, 0, 1]],
    [() => slope((x) => tf.gatherND(x, ints([[1], [1]])), [1, 2]), [0, 2]],
    [() => slope((x) => x.topk(1).values, [1, 3, 2]), [0, 1, 0]],
  ],
  'gradient of matMul': [[() => slope((b) => tf.matMul(tf.ones([2, 1, 1]), b), [[1]]), [2]]],
  'gradient of einsum': [[() => slope((x) => tf.einsum('i,i->', x, tf.tensor([3, 4])), [1, 2]), [3, 4]]],
  'derivatives of convolutions': [
    [() => slope((x) => tf.conv2d(x, tf.ones([1, 2, 1, 1]), 1, 'valid', 'NHWC', 2), row(1, 2, 3)), [1, 0, 1]],
    [() => curvature((filter) => tf.conv2d(row(3), filter, 1, 'valid').square(), row(1)), [18]],
  ],
  'derivatives of pooling': [
    [() => curvature((x) => tf.maxPool(x, [1, 2], 1, 'valid').square(), row(1, 2)), [0, 2]],
    [() => curvature((x) => tf.avgPool(x, [1, 2], 1, 'valid').square(), row(1, 2)), [1, 1]],
  ],
  'second derivatives of resizing': [[() => curvature((x) => tf.image.resizeBilinear(x, [1, 2]).square(), row(1)), [4]]],
  'gradient of batchNorm': [[() => slope((x) => tf.batchNorm(x, [0], [3], undefined, undefined, 1), [[1]]), [0.5]]],
  // x / (1 + x²) has the curvature −1/2 at 1.
  'second derivative of localResponseNormalization': [[() => curvature((x) => tf.localResponseNormalization(x, 1, 1, 1, 1), row(1)), [-0.5]]],

  'broadcasting of matMul': [[() => tf.matMul(counting(2, 1, 1, 1), tf.ones([2, 2, 1, 1])), [1, 1, 2, 2]]],
  'cumsum and cumprod': [[() => counting(2, 2).cumsum(-1), [1, 3, 3, 7]]],
  'long sums and means': [
    [() => tf.fill([2 ** 20], 1 + 2 ** -15).sum(), [2 ** 20 + 2 ** 5]],
    [() => tf.fill([2 ** 19 + 1, 1], 1 + 2 ** -15).mul([1, 2]).mean(0), [1 + 2 ** -15, 2 + 2 ** -14]],
  ],
  // Each of the 24 windows passes on a gradient of 1.
  'gradient of maxPool3d': [[() => slope((x) => tf.maxPool3d(x, [2, 2, 1], 2, 'valid'), tf.randomUniform([2, 4, 4, 2, 3], -1, 1, 'float32', 1)).sum(), [24]]],
  stridedSlice: [[() => tf.stridedSlice(counting(2, 3, 3), [1, 0, 0], [2, 3, 3], [1, 2, 2], 0, 0, 0, 0, 1), [10, 12, 16, 18]]],
  batchNorm: [[() => tf.batchNorm(tf.zeros([2, 2]), [[1], [2]], [[0], [0]], undefined, undefined, 1), [-1, -1, -2, -2]]],
  'gradients of conv3d': [[() => slope((x) => tf.conv3d(x, tf.ones([2, 2, 2, 1, 1]), 2, 'valid'), tf.ones([1, 2, 2, 4, 1])).sum(), [16]]],
  'rounding of pooling': [[() => tf.maxPool(counting(1, 3, 3, 1), 2, 2, 0, 'ceil'), [5, 6, 8, 9]]],
  gather: [[() => tf.gather(counting(2, 3), ints([1, 2]), 1, 1), [2, 6]]],
  regularizers: [
    [() => penalty(tf.layers.simpleRNN({ ...PENALISED })), [2]],
    [() => penalty(tf.layers.rnn({ cell: [tf.layers.simpleRNNCell(PENALISED), tf.layers.simpleRNNCell(PENALISED)] })), [3]],
    [() => penalty(tf.layers.bidirectional({ layer: tf.layers.simpleRNN({ ...PENALISED }) })), [4]],
    [() => penalty(tf.layers.timeDistributed({ layer: tf.sequential({ layers: [tf.layers.dense({ ...PENALISED, inputShape: [2] })] }) })), [2]],
    [() => penalty(...new Array(2).fill(tf.layers.dense({ ...PENALISED, units: 2 }))), [4]],
  ],
  constraints: [[() => {
    const layer = summing({ kernelConstraint: 'nonNeg' });
    layer.apply(tf.ones([1, 1]));
    tf.train.sgd(3).minimize(() => layer.apply(tf.ones([1, 1])).sum(), false, [layer.weights[0].read()]);
    return layer.getWeights()[0];
  }, [0]]],
  initializers: [
    [() => tf.sub(...[1, 2].map(() => tf.initializers.glorotNormal({ seed: 0 }).apply([1, 2]))), [0, 0]],
    // A bundle cannot replace the functions of tf.initializers.
    ...(globalThis.window ? [] : [
      [() => tf.initializers.randomUniform({ minval: 0, maxval: 0.01, seed: 1 }).apply([50]).less(0).sum(), [0]],
      [() => tf.initializers.randomNormal({ mean: 2, stddev: 0 }).apply([2]), [2, 2]],
    ]),
    // A uniform draw of variance 1 ends at √3, and a truncated normal one at 2.
    [() => tf.initializers.varianceScaling({ distribution: 'truncatedNormal', seed: 1 }).apply([1, 500]).abs().max().greater(1.75), [1]],
  ],
  'loading gelu_new': [[() => tf.layers.activation({ activation: 'geluNew' }).apply(tf.tensor([[0, 10]])), [0, 10]]],

  'validation of several outputs': [[() => {
    const inputs = tf.input({ shape: [1] });
    const model = compiled(tf.model({ inputs, outputs: [summing().apply(inputs), summing().apply(inputs)] }));
    return tf.stack(model.evaluate(tf.tensor([[1]]), [tf.tensor([[3]]), tf.tensor([[4]])]));
  }, [13, 4, 9]]],
  "training with ketflow's losses": [[async () => {
    // Neither file installs a repair.
    const [{ losses }] = await Promise.all([import('#internal/layers/losses.js'), import('#internal/layers/models/models.js')]);
    const model = tf.sequential({ layers: [summing({ units: 2, inputShape: [1] })] });
    return compiled(model, { loss: losses.softmaxCrossentropy }).evaluate(tf.ones([2, 1]), tf.tensor([0, 1]));
  }, [Math.LN2]]],
  'freezing in a Sequential': [[async () => {
    const first = Object.assign(tf.sequential({ layers: [summing({ inputShape: [1] })] }), { trainable: false });
    await compiled(tf.sequential({ layers: [first, summing()] })).trainOnBatch(tf.ones([1, 1]), tf.zeros([1, 1]));
    return first.getWeights()[0];
  }, [1]]],
  'add and pop of a Sequential': [[() => {
    const model = compiled(tf.sequential({ layers: [summing({ inputShape: [1] })] }));
    model.add(tf.layers.reLU());
    return model.predict(tf.tensor([[-1]]));
  }, [0]]],
  'seeds of dropout': [[() => {
    const layer = tf.layers.dropout({ rate: 0.5, seed: 1 });
    const [first, second] = [0, 1].map(() => layer.apply(tf.ones([1, 64]), { training: true }));
    return first.sub(second).abs().max();
  }, [2]]],

  'gradient of average pooling': [[() => slope((x) => tf.avgPool(x, [1, 2], 1, 'same'), row(1, 2)), [0.5, 1.5]]],
  'gradients of resizing': [[() => slope((x) => tf.image.resizeBilinear(x, [1, 4], false, true), row(1, 2)), [2, 2]]],

  'padding of convolutions': [
    [() => tf.conv2d(counting(1, 4, 4, 1), tf.ones([1, 2, 1, 1]), 4, 'same'), [3]],
    [() => tf.conv2d(counting(1, 3, 3, 1), tf.ones([2, 2, 1, 1]), 2, 0, 'NHWC', 1, 'ceil'), [12, 9, 15, 9]],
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
  einsum: [[() => tf.einsum('i,j->', tf.tensor([1, 2]), tf.tensor([3, 4])), [21]]],
  unsortedSegmentSum: [[() => slope((x) => x.gather([1, 1]), [5, 6]), [0, 2]]],
  prelu: [[() => tf.prelu(tf.fill([2, 2], -1), tf.tensor([[2], [3]])), [-2, -2, -3, -3]]],
  'arithmetic on 7 axes or more': Object.entries({ add: [8, 5, 10, 7], sub: [4, 1, 2, -1], mul: [12, 6, 24, 12], div: [3, 1.5, 1.5, 0.75] }).map(([op, right]) => [() => tf[op](tf.tensor([6, 3], [1, 1, 1, 1, 1, 1, 2]), tf.tensor([2, 4], [2, 1, 1, 1, 1, 1, 1])), right]),
  oneHot: [[() => tf.oneHot([1], 2, 1, 0, 'float32'), [0, 1]]],
  'casts to bool': [[() => tf.tensor([0.5, 256, 0]).cast('bool'), [1, 1, 0]]],
  // Only room is asked for, as an op would then write.
  'a full heap': [2 ** 30 - 1024, 2 ** 30 + 1].map((size) => [() => refuses(() => tf.backend().makeOutput([size], 'float32'), /no room for a tensor/), [1]]),
  'moves of booleans': [[() => tf.tensor([true, true, false, false, false]).reverse(), [0, 0, 0, 1, 1]]],

  'padding by one number': [
    [() => tf.conv2d(row(1, 2), tf.ones([1, 2, 1, 1]), 1, 1), [0, 0, 0, 1, 3, 2, 0, 0, 0]],
    [() => tf.maxPool(counting(1, 1, 2, 1), [3, 2], 1, 1), [1, 2, 2]],
  ],

  'sin and cos in GLSL': SINES,
  'sin and cos in WGSL': SINES,
  'transpose of booleans and integers': [[() => counting(2, 2, 1).greater(2).transpose([1, 0, 2]), [0, 1, 0, 1]]],
  'tensors too large for the GPU': [[() => {
    const size = tf.backend().device.limits.maxStorageBufferBindingSize / 4 + 1024;
    return refuses(() => tf.fill([size], 1), /needs .* and this GPU binds at most/);
  }, [1]]],
  'dataSync in Node': [[() => refuses(() => tf.fill([2], 1).square().dataSync(), /use `await tensor.data\(\)`/), [1]]],

  [NEW_NODE]: [[() => tf.tensor([1, 3, 2]).square().topk(1).values, [9]]],
  'ties in maxPool3d': [[() => slope((x) => tf.maxPool3d(x, 2, 2, 'valid'), counting(1, 2, 2, 2, 1).mul(1e-7)), [0, 0, 0, 0, 0, 0, 0, 1]]],
  'uneven depthwise convolutions': [
    [() => tf.depthwiseConv2d(row(1, 2, 4), tf.ones([1, 2, 1, 1]), 1, 'valid', 'NHWC', 2), [5]],
    [() => tf.depthwiseConv2d(row(1, 2, 4, 8), tf.ones([1, 2, 1, 1]), [1, 2], 'valid'), [3, 12]],
  ],
  'dilated conv3d': [[() => tf.conv3d(counting(1, 3, 1, 1, 1), tf.ones([2, 1, 1, 1, 1]), 1, 'valid', 'NDHWC', 2), [4]]],
  'padding in tfjs-node': [
    [() => tf.maxPool(counting(1, 3, 3, 1), 2, 2, 0, 'ceil'), [5, 6, 8, 9]],
    [() => tf.conv2d(counting(1, 3, 3, 1), tf.ones([2, 2, 1, 1]), 2, 0, 'NHWC', 1, 'ceil'), [12, 9, 15, 9]],
    [() => tf.avgPool(counting(1, 1, 2, 1), [3, 2], 1, 1), [1, 1.5, 2]],
    [() => slope((x) => tf.conv2d(x, tf.ones([1, 2, 1, 1]), 1, [[0, 0], [0, 0], [1, 0], [0, 0]]), row(1, 2)), [2, 1]],
  ],
  'conv2d with channels first': [
    [() => tf.conv2d(counting(1, 2, 1, 3), tf.ones([1, 1, 2, 1]), [1, 2], 'valid', 'NCHW'), [5, 9]],
    [() => slope((x) => tf.conv2d(x, counting(1, 1, 2, 1), [1, 2], 'valid', 'NCHW'), counting(1, 2, 1, 3)), [1, 0, 1, 2, 0, 2]],
    [() => slope((filter) => tf.conv2d(counting(1, 2, 1, 3), filter, 1, [[0, 0], [0, 0], [0, 0], [1, 0]], 'NCHW'), tf.ones([1, 2, 2, 1])), [3, 9, 6, 15]],
  ],
  'broadcasting of batchNorm': [
    [() => tf.batchNorm(counting(1, 2), tf.scalar(1), tf.scalar(3), undefined, undefined, 1), [0, 0.5]],
    [() => tf.batchNorm(counting(1, 1, 1, 1, 2), [1, 0], [3, 3], undefined, undefined, 1), [0, 1]],
  ],
  'gather and stridedSlice': [
    [() => counting(2, 2).gather([1], -1), [2, 4]],
    [() => tf.stridedSlice(counting(3), [1], [3]), [2, 3]],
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
