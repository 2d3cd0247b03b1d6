/** Small models around a layer, and their weights as plain arrays. */
import * as tf from '@tensorflow/tfjs';
import { Module, model, modelInput } from 'ketflow/layers';
import { expectClose, numbers } from '../../support/assertions.js';
import { array } from './arithmetic.js';

export const tensorOf = ({ shape, data }) => tf.tensor(data, shape);
export const arrayOf = (tensor) => ({ shape: tensor.shape, data: numbers(tensor) });

/** Values within ±size that look random. */
export function scattered(shape, seed, size = 1) {
  let count = 0;
  return array(shape, () => Math.fround(size * Math.sin(seed * 12.9 + 1.7 * (++count) ** 2)));
}

export function modelOf(layer, shape, count = 1) {
  const inputs = Array.from({ length: count }, () => modelInput({ shape }));
  return model({ inputs, outputs: layer.apply(count === 1 ? inputs[0] : inputs) });
}

/** Such as 'kernel', or in a bidirectional layer 'forward/kernel'. */
export function nameOf({ originalName }) {
  const [, direction] = originalName.match(/\/(forward|backward)_/) ?? [];
  return (direction ? `${direction}/` : '') + originalName.split('/').at(-1);
}

export const weightsOf = ({ weights }) => Object.fromEntries(weights.map((own) => [nameOf(own), arrayOf(own.read())]));

/** Gives the model scattered weights, with variances above 0, and returns them. */
export function scatterWeights(own) {
  for (const [index, weight] of own.weights.entries()) {
    const values = tensorOf(scattered(weight.shape, index + 3));
    weight.write(weight.name.includes('variance') ? values.abs().add(0.1) : values);
  }
  return weightsOf(own);
}

/** Saved and loaded by tfjs itself, in memory. */
export async function reloaded(own) {
  let artifacts;
  await own.save(
    tf.io.withSaveHandler((saved) => {
      artifacts = saved;
    }),
  );
  return tf.loadLayersModel(
    tf.io.fromMemory({ ...artifacts, modelTopology: JSON.parse(JSON.stringify(artifacts.modelTopology)) }),
  );
}

export function expectArrays(tensors, arrays, what = 'output') {
  const [got, right] = [[tensors].flat(), [arrays].flat()];
  expectClose(
    got.flatMap(({ shape }) => [shape.length, ...shape]),
    right.flatMap(({ shape }) => [shape.length, ...shape]),
    0,
    `${what}: shape`,
  );
  expectClose(
    got,
    right.map(({ data }) => data),
    undefined,
    what,
  );
}

/** A module that runs layers in turn. It stores their configs, so that it can be loaded. */
export class Chain extends Module {
  static className = 'OptionsChain';

  constructor({ stored }, layers) {
    super({ stored });
    const { classNameMap } = tf.serialization.SerializationMap.getMap();
    this.steps =
      layers ?? structuredClone(stored).map(([name, config]) => classNameMap[name][1](classNameMap[name][0], config));
  }

  static of(...layers) {
    return new Chain({ stored: layers.map((layer) => [layer.getClassName(), layer.getConfig()]) }, layers);
  }

  forward(x) {
    return this.steps.reduce((y, layer) => this.run(layer, y), x);
  }
}
tf.serialization.registerClass(Chain);

/** One step of plain gradient descent on the sum of the outputs times `slope`. Returns the loss. */
export async function trainOnce(own, x, { rate = 0.1, slope = 1 } = {}) {
  own.compile({ optimizer: tf.train.sgd(rate), loss: (_, y) => y.mul(slope).add(1).square().mean().sub(1) });
  return own.trainOnBatch(x, tf.zeros([[x].flat()[0].shape[0], ...own.outputShape.slice(1)]));
}
