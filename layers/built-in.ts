/** tfjs's basic layers. */
import * as tf from '@tensorflow/tfjs';
import { checkChoice, checkList, checkNumber } from '../src/support/checks.js';
import { shapesOf } from './arguments.js';
import { layerFunction, optionsOfWeights, tfjsLayer } from './tfjs-layers.js';

/** tfjs calls it `input`, which in ketflow declares a circuit's input. */
export const modelInput: typeof tf.input = tf.input;

class Embedding extends tfjsLayer('Embedding') {
  /** `dtype` is that of the indices, and tfjs would give it to the vectors too. */
  protected override addWeight(
    ...[name, shape, , ...rest]: Parameters<tf.layers.Layer['addWeight']>
  ): tf.LayerVariable {
    const weight = super.addWeight(name, shape, 'float32', ...rest);
    const write = weight.write.bind(weight);
    // A file that tfjs's own layer wrote may hold integers.
    weight.write = (value) => {
      tf.tidy(() => void write(value.dtype === 'float32' ? value : tf.cast(value, 'float32')));
      return weight;
    };
    return weight;
  }
}

class Reshape extends tfjsLayer('Reshape') {
  constructor(args: object) {
    const { targetShape } = args as { targetShape?: unknown };
    super({ ...args, targetShape: checkList('reshape', 'targetShape', targetShape) });
  }

  /** tfjs leaves a size of −1 unknown whenever the batch's is. */
  override computeOutputShape(inputShape: tf.Shape | tf.Shape[]): tf.Shape {
    const [[batch, ...sizes]] = shapesOf(inputShape);
    return [batch, ...(super.computeOutputShape([1, ...sizes]) as tf.Shape).slice(1)];
  }
}

export const dense = layerFunction('dense', tfjsLayer('Dense'), [
  'units',
  'activation',
  'useBias',
  'inputDim',
  ...optionsOfWeights('kernel', 'bias'),
]);

export const embedding = layerFunction('embedding', Embedding, [
  'inputDim',
  'outputDim',
  'maskZero',
  'inputLength',
  ...optionsOfWeights('embeddings'),
]);

export const masking = layerFunction('masking', tfjsLayer('Masking'), ['maskValue'], (who, { maskValue }) => {
  if (Number.isNaN(maskValue)) checkNumber(who, 'maskValue', maskValue);
});

export const flatten = layerFunction('flatten', tfjsLayer('Flatten'), ['dataFormat'], (who, { dataFormat }) =>
  checkChoice(who, 'dataFormat', dataFormat ?? 'channelsLast', ['channelsLast', 'channelsFirst']),
);

export const reshape = layerFunction('reshape', Reshape, ['targetShape']);
