/** A Dense layer on small tensors. Sums are rounded as the backend rounds them, term by term in float32. */
import * as tf from '@tensorflow/tfjs';
import { registeredClass } from '../../../src/tfjs/registry.js';
import { type LoopOp, runLoop } from '../../../src/tfjs/tape/loop-op.js';
import { isSmall } from '../../../src/tfjs/tensor-data.js';
import { type Activation, activate } from './activations.js';

const { fround } = Math;

/** Beyond this many multiplications, the backend's SIMD makes up for the cost of its ops. */
const MOST_PRODUCTS = 8192;

interface Dense {
  readonly kernel: tf.LayerVariable;
  readonly bias: tf.LayerVariable | null;
  readonly activation: Activation;
  invokeCallHook(inputs: unknown, options: unknown): void;
  call(inputs: tf.Tensor | tf.Tensor[], options: unknown): tf.Tensor;
}

const { call: inOps } = registeredClass<{ prototype: Dense }>('Dense').prototype;

/** x · kernel + bias, for `rows` samples. */
function affine(shape: number[], rows: number, [features, units]: number[]): LoopOp {
  const forward: LoopOp['forward'] = (output, [x, kernel, bias]) => {
    for (let row = 0; row < rows; row++) {
      if (bias) for (let unit = 0; unit < units; unit++) output[row * units + unit] = bias[unit];
      for (let feature = 0; feature < features; feature++) {
        const factor = x[row * features + feature];
        addMultiple(output, row * units, factor, kernel, feature * units, units);
      }
    }
  };
  const slopes: LoopOp['slopes'] = [
    (forX, upstream, [, kernel]) => {
      for (let row = 0; row < rows; row++) {
        for (let feature = 0; feature < features; feature++) {
          let sum = 0;
          for (let unit = 0; unit < units; unit++)
            sum = fround(sum + fround(upstream[row * units + unit] * kernel[feature * units + unit]));
          forX[row * features + feature] = sum;
        }
      }
    },
    (forKernel, upstream, [x]) => {
      for (let row = 0; row < rows; row++) {
        for (let feature = 0; feature < features; feature++)
          addMultiple(forKernel, feature * units, x[row * features + feature], upstream, row * units, units);
      }
    },
    (forBias, upstream) => {
      for (let row = 0; row < rows; row++) addMultiple(forBias, 0, 1, upstream, row * units, units);
    },
  ];
  return { name: 'dense', shape, forward, slopes, inOps: affineInOps };
}

function affineInOps(x: tf.Tensor, kernel: tf.Tensor, bias?: tf.Tensor): tf.Tensor {
  const product = tf.matMul(tf.reshape(x, [-1, kernel.shape[0]]), kernel);
  return tf.reshape(bias ? tf.add(product, bias) : product, [...x.shape.slice(0, -1), -1]);
}

function addMultiple(
  sums: Float32Array,
  to: number,
  factor: number,
  terms: Float32Array,
  from: number,
  count: number,
): void {
  for (let index = 0; index < count; index++) sums[to + index] += fround(factor * terms[from + index]);
}

/** Whether the layer is tfjs's Dense or ours, with no `call` of its own. */
export function isDense(layer: tf.layers.Layer): boolean {
  return layer.call === inOps && !Object.hasOwn(layer, 'call');
}

/** Takes the place of a Dense layer's `call`, inside a tidy scope. */
export function callDense(this: Dense, inputs: tf.Tensor | tf.Tensor[], options: unknown): tf.Tensor {
  const [x, other] = Array.isArray(inputs) ? inputs : [inputs];
  const kernel = this.kernel.read();
  const [features, units] = kernel.shape;
  const rows = x.size / features;
  const fits = !other && x.rank > 1 && x.shape.at(-1) === features && kernel.dtype === 'float32';
  if (!fits || !isSmall(x, rows * units) || x.size * units > MOST_PRODUCTS) return inOps.call(this, inputs, options);
  this.invokeCallHook(inputs, options);
  const factors = this.bias ? [x, kernel, this.bias.read()] : [x, kernel];
  return activate(this.activation, runLoop(affine(x.shape.with(-1, units), rows, kernel.shape), factors));
}
