/** Functions of one number: tfjs's ops, and the activations of its layers. */
import * as tf from '@tensorflow/tfjs';
import { clip, elu, erf, hardSigmoid, logistic, relu, softplus } from './plain.js';

const signed = (...sizes) => sizes.flatMap((size) => [size, -size]);
const MODEST = [0, ...signed(1e-20, 1e-6, 0.3, 1.7, 20)];
const ANY = [...MODEST, ...signed(100, 1e4, 1e10)];
const INSIDE_ONE = [0, ...signed(1e-20, 1e-6, 0.3, 0.9)];
const OFF_STEPS = signed(0.3, 1.7, 20.2);
/** For functions with a pole at 0, whose differences take steps in proportion. */
const POSITIVE = { points: [1e-12, 1e-6, 0.3, 1.7, 1e4, 1e12], hasPole: true };
/** At a kink, the derivatives of either side are right. */
const kinked = (...kinks) => ({
  points: [...ANY.filter((x) => x === 0 || Math.abs(x) > 0.1), ...kinks],
  kinks: [0, ...kinks],
});
const tanhGelu = (x) => (x * (1 + Math.tanh(Math.sqrt(2 / Math.PI) * (x + 0.044715 * x ** 3)))) / 2;
const selu = (x) => 1.0507009873554805 * (x > 0 ? x : 1.6732632423543772 * Math.expm1(x));

/** The op's name, its definition, where it is checked, and further arguments. */
// biome-ignore format: a case on a line
const OPS = [
  ['abs', Math.abs, kinked()],
  ['acos', Math.acos, INSIDE_ONE],
  ['acosh', Math.acosh, [1.2, 20, 1e4, 1e10]],
  ['asin', Math.asin, INSIDE_ONE],
  ['asinh', Math.asinh, ANY],
  ['atan', Math.atan, ANY],
  ['atanh', Math.atanh, INSIDE_ONE],
  ['cast', Math.trunc, OFF_STEPS, 'int32'],
  ['cast', (x) => Number(x !== 0), OFF_STEPS, 'bool'],
  ['ceil', Math.ceil, OFF_STEPS],
  ['clipByValue', (x) => clip(x, -1, 2), kinked(-1, 2), -1, 2],
  ['cos', Math.cos, MODEST],
  ['cosh', Math.cosh, MODEST],
  ['elu', elu, kinked()],
  ['erf', erf, ANY],
  ['exp', Math.exp, [...MODEST, -100, -1e10]],
  ['expm1', Math.expm1, [...MODEST, -100, -1e10]],
  ['floor', Math.floor, OFF_STEPS],
  ['isFinite', () => 1, ANY],
  ['isInf', () => 0, ANY],
  ['isNaN', () => 0, ANY],
  ['leakyRelu', (x) => (x > 0 ? x : 0.3 * x), kinked(), 0.3],
  ['log', Math.log, POSITIVE],
  ['log1p', Math.log1p, [...INSIDE_ONE, 1e4, 1e10]],
  ['logSigmoid', (x) => -softplus(-x), ANY],
  ['neg', (x) => -x, ANY],
  ['onesLike', () => 1, ANY],
  ...[0, 1, 2, 3].map((power) => ['pow', (x) => x ** power, [...MODEST, 1e4, -1e4], power]),
  ['pow', (x) => x ** -0.5, POSITIVE, -0.5],
  ['reciprocal', (x) => 1 / x, POSITIVE],
  ['relu', relu, kinked()],
  ['relu6', (x) => clip(x, 0, 6), kinked(6)],
  ['round', Math.round, OFF_STEPS],
  ['rsqrt', (x) => x ** -0.5, POSITIVE],
  ['selu', selu, kinked()],
  ['sigmoid', logistic, ANY],
  ['sign', Math.sign, OFF_STEPS],
  ['sin', Math.sin, MODEST],
  ['sinh', Math.sinh, MODEST],
  ['softplus', softplus, ANY],
  ['sqrt', Math.sqrt, POSITIVE],
  ['square', (x) => x * x, ANY],
  ['step', (x) => Number(x > 0), OFF_STEPS],
  ['tan', Math.tan, INSIDE_ONE],
  ['tanh', Math.tanh, ANY],
  ['zerosLike', () => 0, ANY],
];

// biome-ignore format: a case on a line
export const ACTIVATIONS = {
  elu: [elu, kinked()],
  gelu: [(x) => (x * (1 + erf(x / Math.SQRT2))) / 2, ANY],
  gelu_new: [tanhGelu, ANY],
  geluNew: [tanhGelu, ANY],
  hardSigmoid: [hardSigmoid, kinked(-2.5, 2.5)],
  linear: [(x) => x, ANY],
  mish: [(x) => x * Math.tanh(softplus(x)), ANY],
  relu: [relu, kinked()],
  relu6: [(x) => clip(x, 0, 6), kinked(6)],
  selu: [selu, kinked()],
  sigmoid: [logistic, ANY],
  softplus: [softplus, ANY],
  softsign: [(x) => x / (1 + Math.abs(x)), kinked()],
  swish: [(x) => x * logistic(x), ANY],
  tanh: [Math.tanh, ANY],
};

const row = (op, plain, where) => ({ op, plain, ...(Array.isArray(where) ? { points: where } : where) });
const lossAt = (loss, label) => (x) => loss(tf.fill(x.shape, label), x, undefined, undefined, tf.Reduction.NONE);

// biome-ignore format: a case on a line
export const ELEMENTWISE = Object.fromEntries([
  ...OPS.flatMap(([name, plain, where, ...args]) => [
    [`tf.${name}(${['x', ...args]})`, row((x) => tf[name](x, ...args), plain, where)],
    [`x.${name}(${args})`, row((x) => x[name](...args), plain, where)],
  ]),
  ...Object.entries(ACTIVATIONS).map(([activation, [plain, where]]) => [
    `the activation ${activation}`, row((x) => tf.layers.activation({ activation }).apply(x), plain, where),
  ]),
  ['a quotient', row((x) => tf.div(3, x), (x) => 3 / x, POSITIVE)],
  ['a power of 2', row((x) => tf.pow(2, x), (x) => 2 ** x, MODEST)],
  ['a power of 0', row((x) => tf.pow(0, x), () => 0, [0.3, 2])],
  ['sigmoidCrossEntropy', row(lossAt(tf.losses.sigmoidCrossEntropy, 0.25), (x) => softplus(x) - 0.25 * x, ANY)],
  ['huberLoss', row(lossAt(tf.losses.huberLoss, 0), (x) => (Math.abs(x) < 1 ? (x * x) / 2 : Math.abs(x) - 0.5), kinked(1, -1))],
  ['softmax beside 0', row((x) => tf.softmax(tf.stack([x, tf.zerosLike(x)], 1)).unstack(1)[0], logistic, ANY)],
  ['logSoftmax beside 0', row((x) => tf.stack([x, tf.zerosLike(x)], 1).logSoftmax().unstack(1)[0], (x) => -softplus(-x), ANY)],
  ['logSumExp with 0', row((x) => tf.logSumExp(tf.stack([x, tf.zerosLike(x)]), 0), softplus, ANY)],
  ['the largest of equals', row((x) => tf.max(tf.stack([x, x, x]), 0).square(), (x) => x * x, MODEST)],
  ['the smallest of equals', row((x) => tf.min(tf.stack([x, x]), 0).square(), (x) => x * x, MODEST)],
  ['the larger of equals', row((x) => tf.maximum(x, x).mul(tf.minimum(x, x)), (x) => x * x, MODEST)],
  ['max pooling of equals', row((x) => tf.maxPool(x.reshape([1, 1, 1, -1]).tile([1, 2, 2, 1]), 2, 2, 'valid').flatten().square(), (x) => x * x, MODEST)],
  ['a product of equals', row((x) => tf.prod(tf.stack([x, x, x]), 0), (x) => x ** 3, MODEST)],
  ['a running product of equals', row((x) => tf.cumprod(tf.stack([x, x, x])).sum(0), (x) => x + x ** 2 + x ** 3, MODEST)],
  ['a norm with 1', row((x) => tf.norm(tf.stack([x, tf.onesLike(x)]), 2, 0), (x) => Math.hypot(x, 1), ANY)],
]);
