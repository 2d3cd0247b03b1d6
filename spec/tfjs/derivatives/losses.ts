/** Losses, metrics and regularizers, in rows like those of ops.ts. Labels vary too, as a teacher's outputs do. */
import * as tf from '@tensorflow/tfjs';
import { losses } from 'ketflow/layers';
import * as p from './plain.js';
import { at, build, map, reduce } from './plain.js';

const PAIR = [
  [2, 3],
  [2, 3],
];
const meanOf = (f) => (t, y) => reduce(p.mean, map(f, t, y), -1);
const sumOf = (f) => (t, y) => reduce(p.sum, map(f, t, y), -1);
const unit = (x) =>
  map(
    (value, length) => value / length,
    x,
    reduce((values) => Math.hypot(...values), x, -1),
  );
const binary = (t, y) => -t * Math.log(y) - (1 - t) * Math.log(1 - y);
const crossEntropy = (t, y) =>
  sumOf((t, y) => -t * Math.log(y))(
    t,
    map((y, total) => y / total, y, reduce(p.sum, y, -1)),
  );
const onLogits = (t, y) => sumOf((t, y) => -t * y)(t, p.logSoftmax(y));
const huber = (error) => (error < 0.5 ? error ** 2 / 2 : 0.5 * (error - 0.25));

/** Each is a function of two arrays of numbers between 0 and 1. */
// biome-ignore format: a case on a line
const COMPILED = {
  meanSquaredError: meanOf((t, y) => (t - y) ** 2),
  meanAbsoluteError: meanOf((t, y) => Math.abs(t - y)),
  meanAbsolutePercentageError: meanOf((t, y) => 100 * Math.abs(1 - y / t)),
  meanSquaredLogarithmicError: meanOf((t, y) => (Math.log1p(t) - Math.log1p(y)) ** 2),
  squaredHinge: meanOf((t, y) => p.relu(1 - t * y) ** 2),
  hinge: meanOf((t, y) => p.relu(1 - t * y)),
  categoricalHinge: (t, y) => map((right, wrong) => p.relu(1 + wrong - right), sumOf((t, y) => t * y)(t, y), reduce(p.largest, map((t, y) => (1 - t) * y, t, y), -1)),
  logcosh: meanOf((t, y) => Math.log(Math.cosh(y - t))),
  categoricalCrossentropy: crossEntropy,
  binaryCrossentropy: meanOf(binary),
  kullbackLeiblerDivergence: sumOf((t, y) => t * Math.log(t / y)),
  poisson: meanOf((t, y) => y - t * Math.log(y)),
  cosineProximity: (t, y) => sumOf((t, y) => -t * y)(unit(t), unit(y)),
};

const METRICS = {
  ...Object.fromEntries(Object.entries(COMPILED).filter(([name]) => name in tf.metrics)),
  ...{ mse: COMPILED.meanSquaredError, MSE: COMPILED.meanSquaredError },
  ...{ mape: COMPILED.meanAbsolutePercentageError, MAPE: COMPILED.meanAbsolutePercentageError },
  r2Score: (t, y) => p.array([], [1 - p.mean(map((t, y) => (t - y) ** 2, t, y).data) / p.variance(t.data)]),
};

/** The loss of each element, before the weights, and the arguments that follow the weights. */
// biome-ignore format: a case on a line
const WEIGHTED = {
  absoluteDifference: [(t, y) => Math.abs(t - y)],
  hingeLoss: [(t, y) => p.relu(1 - (2 * t - 1) * y)],
  huberLoss: [(t, y) => huber(Math.abs(t - y)), 0.5],
  logLoss: [binary],
  meanSquaredError: [(t, y) => (t - y) ** 2],
  sigmoidCrossEntropy: [(t, y) => p.softplus(y) - (0.8 * t + 0.1) * y, 0.2],
};

function compiled(loss) {
  const model = tf.sequential({ layers: [tf.layers.activation({ inputShape: [3], activation: 'linear' })] });
  model.compile({ optimizer: tf.train.adam(), loss });
  model.optimizer.dispose();
  return model.model.lossFunctions[0];
}

/** A row whose inputs are moved to between 0.1 and 0.9. */
const between = (shapes, op, plain) => [
  shapes,
  (...inputs) => op(...inputs.map((x) => x.mul(0.4).add(0.5))),
  (...inputs) => plain(...inputs.map((x) => map((value) => 0.4 * value + 0.5, x))),
];
const weighted = (each, weights) => reduce(p.mean, p.mul(each, weights));
const HOT = build([2, 3], (sample, label) => Number(label === [2, 0][sample]));
const SIGNS = [
  [1, -1, 1],
  [-1, -1, 1],
];

// biome-ignore format: a case on a line
export const LOSSES = Object.fromEntries([
  ...Object.entries(COMPILED).map(([name, plain]) => [`the loss '${name}'`, between(PAIR, (t, y) => compiled(name)(t, y), plain)]),
  ...Object.entries(METRICS).map(([name, plain]) => [`tf.metrics.${name}`, between(PAIR, tf.metrics[name], plain)]),
  ...Object.entries(WEIGHTED).map(([name, [f, ...args]]) => [`tf.losses.${name}`, between([...PAIR, [2, 1]], (t, y, w) => tf.losses[name](t, y, w, ...args), (t, y, w) => weighted(map(f, t, y), w))]),
  ...['meanSquaredError', 'binaryCrossentropy', 'categoricalCrossentropy'].map((name) => [`losses.${name}`, between(PAIR, losses[name], COMPILED[name])]),
  ...Object.entries({
    "the loss 'sparseCategoricalCrossentropy'": between([[2, 3]], (y) => compiled('sparseCategoricalCrossentropy')(tf.tensor([2, 0]), y), (y) => crossEntropy(HOT, y)),
    'tf.losses.computeWeightedLoss': between([[2, 3], [3]], (each, w) => tf.losses.computeWeightedLoss(each, w, tf.Reduction.MEAN), (each, w) => map((total) => total / p.mean(w.data), weighted(each, w))),
    'tf.losses.cosineDistance': [PAIR, (t, y) => tf.losses.cosineDistance(t, y, -1), (t, y) => reduce(p.mean, sumOf((t, y) => 1 / 3 - t * y)(t, y))],
    'tf.losses.softmaxCrossEntropy': between(PAIR, (t, y) => tf.losses.softmaxCrossEntropy(t, y, undefined, 0.3), (t, y) => reduce(p.mean, onLogits(map((t) => 0.7 * t + 0.1, t), y))),
    'losses.softmaxCrossentropy': [[[2, 3]], (y) => losses.softmaxCrossentropy(tf.tensor([2, 0]), y), (y) => onLogits(HOT, y)],
    'losses.negativeLogLikelihood': between(PAIR, losses.negativeLogLikelihood, sumOf((t, y) => -t * y)),
    'losses.hinge': [[[2, 3]], (y) => losses.hinge(tf.tensor(SIGNS), y.mul(2)), (y) => reduce(p.mean, build([2, 3], (i, j) => p.relu(1 - 2 * SIGNS[i][j] * at(y, i, j))), -1)],
    'tf.regularizers.l1': [[[4]], (x) => tf.regularizers.l1({ l1: 0.3 }).apply(x), (x) => reduce(p.sum, map((x) => 0.3 * Math.abs(x), x))],
    'tf.regularizers.l2': [[[4]], (x) => tf.regularizers.l2({ l2: 0.3 }).apply(x), (x) => reduce(p.sum, map((x) => 0.3 * x * x, x))],
    'tf.regularizers.l1l2': [[[4]], (x) => tf.regularizers.l1l2({ l1: 0.3, l2: 0.5 }).apply(x), (x) => reduce(p.sum, map((x) => 0.3 * Math.abs(x) + 0.5 * x * x, x))],
  }),
]);

/** They count right answers, and so are no loss. */
export const COUNTING_METRICS = [
  'binaryAccuracy',
  'categoricalAccuracy',
  'sparseCategoricalAccuracy',
  'precision',
  'recall',
];
