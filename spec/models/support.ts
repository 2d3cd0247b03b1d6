import * as tf from '@tensorflow/tfjs';
import { activation, dense, model, modelInput, sequential } from 'ketflow/layers';
import { numbers } from '../support/assertions.js';

export const column = (...values) => tf.tensor(values, [values.length, 1]);
export const scaling = (args = {}, layer = dense) =>
  layer({ units: 1, useBias: false, kernelInitializer: 'ones', ...args });
export const weightsOf = (layer) => numbers(layer.getWeights());

export function compiled(net, args = {}) {
  net.compile({ optimizer: tf.train.sgd(0.1), loss: 'meanSquaredError', ...args });
  return net;
}

/** tfjs's models get tfjs's layers, and so train by tfjs's loop. */
const denseFor = (make) => (make === tf.sequential || make === tf.model ? tf.layers.dense : dense);

/** y = w x, from w = 1. */
export const line = (args = {}, make = sequential) =>
  compiled(make({ layers: [scaling({ inputShape: [1] }, denseFor(make))] }), args);

/** Outputs a and b, each w x from w = 1. */
export function twoLines(args = {}, layerArgs = {}, make = model) {
  const inputs = modelInput({ shape: [1] });
  const outputs = ['a', 'b'].map((name) => scaling({ name, ...layerArgs }, denseFor(make)).apply(inputs));
  return compiled(make({ inputs, outputs }), args);
}

/** Its predictions are its inputs, and training does not change that. */
export function echo(width, args, make = sequential) {
  const layers = [scaling({ units: width, inputShape: [width], kernelInitializer: 'identity' }), activation({})];
  return compiled(make({ layers }), { optimizer: tf.train.sgd(0), metrics: ['accuracy'], ...args });
}

/** A dataset of the rows, `size` at a time. Each part is a nested list. */
export function batchesOf(parts, size = 1) {
  return tf.data.generator(function* () {
    for (let start = 0; start < parts.xs.length; start += size) {
      const slices = Object.entries(parts).map(([name, rows]) => [name, tf.tensor(rows.slice(start, start + size))]);
      yield Object.fromEntries(slices);
    }
  });
}

/** A model whose loss notes the labels of each batch, in training and in evaluation. */
export function recorder() {
  const seen = [];
  const loss = (yTrue, yPred) => {
    seen.push(numbers(yTrue));
    return yPred.square().mean(-1);
  };
  return { net: line({ loss, optimizer: tf.train.sgd(0) }), seen };
}
