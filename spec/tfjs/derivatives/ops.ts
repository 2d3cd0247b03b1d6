/** tfjs's ops on arrays. A row has the inputs' shapes, the op, and its definition. Inputs lie between −1 and 1. */
import * as tf from '@tensorflow/tfjs';
import * as p from './plain.js';
import { along, at, build, map, reduce, sumOver } from './plain.js';

const ints = (values) => tf.tensor(values, undefined, 'int32');
const BROADCAST = [
  [2, 1, 3],
  [2, 1],
];
const CUBE = [[2, 3, 3]];
const IMAGES = [2, 3, 4, 2];
const VOLUMES = [2, 3, 2, 3, 1];
const FLAGS = [
  [false, false],
  [false, true],
  [true, false],
  [true, true],
];

// biome-ignore format: a case on a line
const BINARY = {
  add: (a, b) => a + b, sub: (a, b) => a - b, mul: (a, b) => a * b, div: (a, b) => a / b, divNoNan: (a, b) => a / b,
  floorDiv: (a, b) => Math.floor(a / b), mod: (a, b) => a - b * Math.floor(a / b), pow: (a, b) => a ** b, atan2: Math.atan2,
  maximum: Math.max, minimum: Math.min, squaredDifference: (a, b) => (a - b) ** 2,
};
// biome-ignore format: a case on a line
const COMPARISONS = {
  greater: (a, b) => a > b, greaterEqual: (a, b) => a >= b, less: (a, b) => a < b, lessEqual: (a, b) => a <= b,
  equal: (a, b) => a === b, notEqual: (a, b) => a !== b,
};
const norm = (values) => Math.hypot(...values);
const REDUCTIONS = {
  sum: p.sum,
  mean: p.mean,
  prod: p.product,
  max: p.largest,
  min: p.smallest,
  logSumExp: p.logSumExp,
};

const scanned = (fold, exclusive, reverse) => (line, k) =>
  fold(line.filter((_, other) => (other === k ? !exclusive : other > k === reverse)));
const mirrored = (place, length, gap) =>
  place < 0 ? -place - 1 + gap : place < length ? place : 2 * length - 1 - gap - place;
const depthwise = (filter) => p.reshape(filter, [...filter.shape.slice(0, 2), 1, -1]);
const batchNorm = (x, mean, variance, offset = 0, scale = 1) =>
  ((x - mean) / Math.sqrt(variance + 2.001)) * scale + offset;

/** The arguments after the filter, the windows along each axis, and how they lie. */
// biome-ignore format: a case on a line
const CONVOLUTIONS = [
  [[1, 'valid'], [2, 3], {}],
  [[[2, 3], 'same'], [2, 2], { stride: [2, 3] }],
  [[1, 'same', 'NHWC', [2, 3]], [3, 4], { dilation: [2, 3], before: 1 }],
  [[2, 0, 'NHWC', 1, 'ceil'], [2, 2], { stride: 2 }],
  [[[4, 3], 1], [1, 2], { stride: [4, 3], before: 1 }],
  [[2, 1, 'NHWC', 1, 'floor'], [2, 3], { stride: 2, before: 1 }],
];
// biome-ignore format: a case on a line
const POOLINGS = [
  ['', IMAGES, [2, 2], [1, 'valid'], [2, 3], {}],
  ['', IMAGES, [2, 3], [[2, 1], 'same'], [2, 4], { stride: [2, 1], before: [0, 1] }],
  ['', IMAGES, [2, 2], [2, 0, 'ceil'], [2, 2], { stride: 2 }],
  ['', IMAGES, [2, 2], [2, 1, 'floor'], [2, 3], { stride: 2, before: 1 }],
  ['', IMAGES, [3, 2], [[1, 2], 1], [3, 3], { stride: [1, 2], before: 1 }],
  ['', IMAGES, [1, 1], [2, 'valid'], [2, 2], { stride: 2 }],
  ['3d', [2, 3, 2, 2, 2], [2, 2, 1], [1, 'valid'], [2, 1, 2], {}],
  ['3d', VOLUMES, [2, 2, 2], [2, 0, 'ceil'], [2, 1, 2], { stride: 2 }],
  ['3d', VOLUMES, [2, 2, 2], [2, 'same'], [2, 1, 2], { stride: 2 }],
];

// biome-ignore format: a case on a line
export const OPS = Object.fromEntries([
  ...Object.entries(BINARY).map(([name, f]) => [name, [BROADCAST, (a, b) => a.add(3.3)[name](b.add(1.5)), (a, b) => map((a, b) => f(a + 3.3, b + 1.5), a, b)]]),
  ...['maximum', 'minimum', 'atan2'].map((name) => [`${name} of either sign`, [BROADCAST, tf[name], (a, b) => map(BINARY[name], a, b)]]),
  ...Object.entries(COMPARISONS).map(([name, f]) => [`where ${name}`, [BROADCAST, (a, b) => tf.where(tf[name](a, b), a.sin(), b), (a, b) => map((a, b) => (f(a, b) ? Math.sin(a) : b), a, b)]]),
  ...Object.entries(REDUCTIONS).flatMap(([name, f]) => [null, 0, -1, -2, [2, 0]].map((axis) =>
    [`${name} over ${axis}`, [CUBE, (x) => x[name](axis, axis === -2), (x) => reduce(f, x, ...[axis ?? []].flat())]])),
  ...Object.entries({ cumsum: p.sum, cumprod: p.product }).flatMap(([name, f]) => FLAGS.map((flags, row) =>
    [`${name} ${[row - 1, flags]}`, [[[3, 3, 3]], (x) => tf[name](x, row - 1, ...flags), (x) => along(x, row - 1, scanned(f, ...flags))]])),
  ...FLAGS.flatMap((flags) => {
    const plain = (...factors) => p.matMul(...factors.map((x, which) => (flags[which] ? p.transposed(x) : x)));
    const [a, b] = [flags[0] ? [3, 2] : [2, 3], flags[1] ? [4, 3] : [3, 4]];
    return [[a, b], [[2, ...a], b], [[1, ...a], [2, ...b]]].flatMap((shapes) => [
      [`matMul ${flags} of ${shapes.join(' by ')}`, [shapes, (a, b) => tf.matMul(a, b, ...flags), plain]],
      [`fused.matMul ${flags} of ${shapes.join(' by ')}`, [[...shapes, [4]], (a, b, bias) => tf.fused.matMul({ a, b, bias, transposeA: flags[0], transposeB: flags[1] }), (a, b, bias) => p.add(plain(a, b), bias)]],
    ]);
  }),
  ...CONVOLUTIONS.flatMap(([args, out, window]) => Object.entries({ conv2d: (filter) => filter, depthwiseConv2d: depthwise }).flatMap(([name, asFilter]) => {
    const [strides, pad, dataFormat, dilations, dimRoundingMode] = args;
    const [shapes, plain] = [[IMAGES, [2, 2, 2, 2]], (x, filter) => p.convolve(x, asFilter(filter), out, window)];
    return [
      [`${name} ${args}`, [shapes, (x, filter) => tf[name](x, filter, ...args), plain]],
      [`fused.${name} ${args}`, [[...shapes, [name === 'conv2d' ? 2 : 4]], (x, filter, bias) => tf.fused[name]({ x, filter, bias, strides, pad, dataFormat, dilations, dimRoundingMode }), (x, filter, bias) => p.add(plain(x, filter), bias)]],
    ];
  })),
  ...POOLINGS.flatMap(([kind, shape, size, args, out, window]) => Object.entries({ max: p.largest, avg: p.mean }).map(([name, f]) =>
    [`${name}Pool${kind} ${[size, args]}`, [[shape], (x) => tf[`${name}Pool${kind}`](x, size, ...args), (x) => p.pool(f, x, size, out, window)]])),
  ...Object.entries({ reflect: 1, symmetric: 0 }).map(([mode, gap]) =>
    [`mirrorPad ${mode}`, [[[2, 3]], (x) => x.mirrorPad([[1, 0], [2, 1]], mode), (x) => build([3, 6], (i, j) => at(x, mirrored(i - 1, 2, gap), mirrored(j - 2, 3, gap)))]]),
  ...Object.entries({ relu: p.relu, elu: p.elu, sigmoid: p.logistic, relu6: p.relu, leakyrelu: (x) => Math.max(x, 0.2 * x) }).map(([activation, f]) =>
    [`fused.matMul with ${activation}`, [[[2, 3], [3, 2]], (a, b) => tf.fused.matMul({ a, b, activation }), (a, b) => map(f, p.matMul(a, b))]]),
  ...Object.entries({
    'mod of either sign': [[[4], [1]], (a, b) => tf.mod(a.mul(5), b.add(3)), (a, b) => map((a, b) => BINARY.mod(5 * a, b + 3), a, b)],
    addN: [[[3], [3]], (a, b) => tf.addN([a, b, a]), (a, b) => p.add(a, b, a)],
    prelu: [BROADCAST.with(0, [2, 2, 3]), tf.prelu, (x, slope) => map((x, slope) => (x > 0 ? x : x * slope), x, slope)],
    'divNoNan by 0': [[[2], [2]], (a, b) => tf.divNoNan(a, b.add(2).mul([0, 1])), (a, b) => build([2], (i) => (i ? at(a, i) / (at(b, i) + 2) : 0))],
    'argMax and argMin': [[[4]], (x) => x.gather(tf.stack([x.argMax(), x.argMin()])), ({ data }) => p.array([2], [p.largest(data), p.smallest(data)])],
    oneHot: [[[4]], (x) => tf.oneHot(x.argMax(), 4).mul(x), (x) => map((value) => (value === p.largest(x.data) ? value : 0), x)],
    'any and all': [[[2, 3]], (x) => x.mul(x.greater(0).any(1, true).logicalOr(x.less(2).all())), (x) => x],
    moments: [CUBE, (x) => tf.moments(x, [0, -1]).variance, (x) => reduce(p.variance, x, 0, -1)],
    norm: [CUBE, (x) => tf.norm(x, 'euclidean', -2), (x) => reduce(norm, x, -2)],
    'norm 1': [CUBE, (x) => tf.norm(x, 1, 0), (x) => reduce(p.sum, map(Math.abs, x), 0)],
    softmax: [CUBE, tf.softmax, p.softmax],
    logSoftmax: [CUBE, tf.logSoftmax, p.logSoftmax],
    topk: [[[2, 4]], (x) => tf.topk(x, 2).values, (x) => build([2, 2], (i, k) => x.data.slice(4 * i, 4 * i + 4).sort((a, b) => b - a)[k])],

    'matMul of shared heads': [[[2, 2, 1, 2], [2, 1, 2, 2]], tf.matMul, p.matMul],
    dot: [[[3], [3]], tf.dot, (a, b) => reduce(p.sum, p.mul(a, b))],
    outerProduct: [[[2], [3]], tf.outerProduct, (a, b) => build([2, 3], (i, j) => at(a, i) * at(b, j))],
    einsum: [[[2, 2, 3], [2, 3, 2]], (a, b) => tf.einsum('bij,bjk->kb', a, b), (a, b) => build([2, 2], (k, n) => sumOver([2, 3], (i, j) => at(a, n, i, j) * at(b, n, j, k)))],
    'einsum of one': [[[2, 3]], (a) => tf.einsum('ij->j', a), (a) => reduce(p.sum, a, 0)],
    'einsum to a number': [[[3], [2]], (a, b) => tf.einsum('i,j->', a, b), (a, b) => p.array([], [p.sum(a.data) * p.sum(b.data)])],

    'clone, reshape, expandDims and squeeze': [[[2, 3]], (x) => x.clone().reshape([3, 2]).expandDims(-1).squeeze(), (x) => x],
    transpose: [CUBE, (x) => x.transpose([2, 0, 1]), (x) => build([3, 2, 3], (k, i, j) => at(x, i, j, k))],
    reverse: [CUBE, (x) => x.reverse([0, -1]), (x) => build(x.shape, (i, j, k) => at(x, 1 - i, j, 2 - k))],
    slice: [CUBE, (x) => x.slice([1, 0, 1], [-1, 2]), (x) => build([2, 2], (j, k) => at(x, 1, j, k + 1))],
    stridedSlice: [CUBE, (x) => tf.stridedSlice(x, [1, 2, 0], [2, 0, 3], [1, -1, 2]), (x) => build([2, 2], (j, k) => at(x, 1, 2 - j, 2 * k))],
    'stridedSlice that drops an axis': [CUBE, (x) => tf.stridedSlice(x, [1, 2, 0], [2, 0, 3], [1, -1, 2], 0, 2, 0, 0, 1), (x) => build([3, 2], (j, k) => at(x, 1, 2 - j, 2 * k))],
    pad: [[[3]], (x) => x.pad([[1, 2]], 0.5), (x) => build([6], (i) => x.data[i - 1] ?? 0.5)],
    concat: [[[2, 1], [2, 3]], (a, b) => tf.concat([a, tf.zeros([2, 0]), b], -1), (a, b) => p.concat(-1, a, b)],
    'split and stack': [[[2, 3]], (x) => tf.stack(x.split(3, -1).slice(1), 0), (x) => build([2, 2], (j, i) => at(x, i, j + 1))],
    'split and unstack into one': [[[1, 3]], (x) => x.split(1)[0].unstack()[0], (x) => x],
    'unstack and stack on the last axis': [[[2, 3]], (x) => tf.stack(x.unstack(-1).reverse(), -1), (x) => build([2, 3], (i, j) => at(x, i, 2 - j))],
    tile: [[[2, 1, 3]], (x) => x.tile([2, 3, 2]), (x) => build([4, 3, 6], (i, j, k) => at(x, i % 2, j, k % 3))],
    broadcastTo: [[[2, 1, 2]], (x) => x.broadcastTo([2, 1, 2, 3, 2]), (x) => build([2, 1, 2, 3, 2], (...i) => at(x, ...i))],
    ...Object.fromEntries([0, 1, -1, -2].map((axis) => [`gather along ${axis}`, [CUBE, (x) => x.gather(ints([[1, 0], [1, 1]]), axis), (x) => build(x.shape.with(axis, 4), (...i) => at(x, ...i.with(axis, [1, 0, 1, 1][i.at(axis)])))]])),
    'gather by sample': [CUBE, (x) => tf.gather(x, ints([[2, 2], [0, 1]]), 2, 1), (x) => build([2, 3, 2], (i, j, k) => at(x, i, j, i ? k : 2))],
    'gather of a class': [[[2, 3]], (x) => tf.gather(x, ints([2, 1]), 1, 1), (x) => build([2], (i) => at(x, i, 2 - i))],
    'gather by row': [CUBE, (x) => tf.gather(x, ints([[[0], [1], [2]], [[1], [2], [0]]]), 2, 2), (x) => build([2, 3], (i, j) => at(x, i, j, (i + j) % 3))],
    gatherND: [CUBE, (x) => tf.gatherND(x, ints([[1, 2], [1, 2], [0, 1]])), (x) => build([3, 3], (i, k) => (i < 2 ? at(x, 1, 2, k) : at(x, 0, 1, k)))],
    scatterND: [[[3, 2]], (x) => tf.scatterND(ints([[2], [0], [2]]), x, [3, 2]), (x) => build([3, 2], (i, j) => [at(x, 1, j), 0, at(x, 0, j) + at(x, 2, j)][i])],
    unsortedSegmentSum: [[[4, 2]], (x) => tf.unsortedSegmentSum(x, ints([1, -1, 1, 0]), 2), (x) => build([2, 2], (i, j) => (i ? at(x, 0, j) + at(x, 2, j) : at(x, 3, j)))],
    diag: [[[3]], tf.diag, (x) => build([3, 3], (i, j) => (i === j ? at(x, i) : 0))],
    bandPart: [[[3, 3]], (x) => tf.linalg.bandPart(x, 1, 0), (x) => build([3, 3], (i, j) => (i === j || i === j + 1 ? at(x, i, j) : 0))],
    spaceToBatchND: [[[1, 3, 2]], (x) => x.spaceToBatchND([2], [[0, 1]]), (x) => build([2, 2, 2], (n, i, c) => (2 * i + n < 3 ? at(x, 0, 2 * i + n, c) : 0))],
    batchToSpaceND: [[[2, 2, 2]], (x) => x.batchToSpaceND([2], [[0, 1]]), (x) => build([3, 2], (i, c) => at(x, i % 2, i >> 1, c))],
    depthToSpace: [[[1, 1, 2, 4]], (x) => tf.depthToSpace(x, 2), (x) => build([2, 4], (i, j) => at(x, 0, 0, j >> 1, 2 * i + (j % 2)))],
    flipLeftRight: [[IMAGES], tf.image.flipLeftRight, (x) => build(IMAGES, (n, i, j, c) => at(x, n, i, 3 - j, c))],

    conv1d: [[[2, 5, 2], [2, 2, 3]], (x, filter) => tf.conv1d(x, filter, 1, 'valid', 'NWC', 2), (x, filter) => p.convolve(x, filter, [3], { dilation: 2 })],
    conv2dTranspose: [[[2, 2, 2, 2], [3, 2, 1, 2]], (x, filter) => tf.conv2dTranspose(x, filter, [2, 5, 4, 1], 2, 'valid'), (x, filter) => p.convolveTransposed(x, filter, [5, 4], { stride: 2 })],
    separableConv2d: [[[1, 3, 3, 2], [2, 2, 2, 1], [1, 1, 2, 2]], (x, a, b) => tf.separableConv2d(x, a, b, 1, 'valid'), (x, a, b) => p.convolve(p.convolve(x, depthwise(a), [2, 2]), b, [2, 2])],
    conv3d: [[[2, 3, 2, 2, 2], [2, 2, 1, 2, 2]], (x, filter) => tf.conv3d(x, filter, [2, 1, 1], 'same'), (x, filter) => p.convolve(x, filter, [2, 2, 2], { stride: [2, 1, 1] })],
    'dilated conv3d': [[VOLUMES, [2, 1, 2, 1, 2]], (x, filter) => tf.conv3d(x, filter, 1, 'valid', 'NDHWC', 2), (x, filter) => p.convolve(x, filter, [1, 2, 1], { dilation: 2 })],
    conv3dTranspose: [[[1, 2, 1, 2, 2], [2, 2, 1, 1, 2]], (x, filter) => tf.conv3dTranspose(x, filter, [1, 3, 2, 2, 1], 1, 'valid'), (x, filter) => p.convolveTransposed(x, filter, [3, 2, 2], {})],
    'dilated pool': [[[1, 4, 4, 1]], (x) => tf.pool(x, 2, 'max', 'valid', 2), (x) => p.pool(p.largest, x, [2, 2], [2, 2], { dilation: 2 })],
    resizeBilinear: [[[2, 2, 3, 2]], (x) => tf.image.resizeBilinear(x, [3, 2], false, true), (x) => p.resized(x, [3, 2], p.halfPixel)],
    resizeNearestNeighbor: [[[2, 2, 3, 2]], (x) => tf.image.resizeNearestNeighbor(x, [3, 2]), (x) => p.resized(x, [3, 2], (place, from, to) => Math.floor((place * from) / to))],
    localResponseNormalization: [[[2, 1, 2, 4]], (x) => tf.localResponseNormalization(x, 1, 2, 0.7, 0.6), (x) => along(x, -1, (line, k) => line[k] / (2 + 0.7 * norm(line.slice(p.relu(k - 1), k + 2)) ** 2) ** 0.6)],
    ...Object.fromEntries([[3], [3, 1], [2, 1, 1], []].flatMap((shape) => [2, 4].map((count) =>
      [`batchNorm by ${count} arrays of [${shape}]`, [[...CUBE, ...Array(count).fill(shape)], (x, mean, variance, ...rest) => tf.batchNorm(x, mean, variance.add(2), ...rest), (...arrays) => map(batchNorm, ...arrays)]]))),
    customGrad: [[[3]], tf.customGrad((x, save) => { save([x.cos()]); return { value: x.sin(), gradFunc: (dy, [slope]) => dy.mul(slope) }; }), (x) => map(Math.sin, x)],
  }),
]);

/** Ops whose derivative of this order is refused by name. */
// biome-ignore format: a case on a line
export const REFUSED = {
  CropAndResize: [1, (x) => tf.image.cropAndResize(x, [[0, 0, 1, 1]], [0], [2, 2])],
  RotateWithOffset: [1, (x) => tf.image.rotateWithOffset(x, 1)],
  Transform: [1, (x) => tf.image.transform(x, tf.tensor([[1, 0, 0, 0, 1, 0, 0, 0]]))],
  TensorScatterUpdate: [1, (x) => tf.tensorScatterUpdate(x.flatten(), ints([[0]]), tf.ones([1]))],
  Dilation2D: [2, (x) => tf.dilation2d(x, tf.ones([2, 2, 1]), 1, 'valid')],
};

// biome-ignore format: a case on a line
export const FIRST_ORDER_OPS = {
  dilation2d: [[IMAGES, [2, 2, 2]], (x, filter) => tf.dilation2d(x, filter, 1, 'valid'), (x, filter) => build([2, 2, 3, 2], (n, i, j, c) => p.largest(build([2, 2], (k, l) => at(x, n, i + k, j + l, c) + at(filter, k, l, c)).data))],
};
