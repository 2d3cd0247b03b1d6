/** The steps of tfjs's optimizers for small variables: the same float32 arithmetic on the same state, in one loop. */
import * as tf from '@tensorflow/tfjs';
import { sameList } from '../../src/support/lists.js';
import { isSmall, updateVariable, valuesOf } from '../../src/tfjs/tensor-data.js';
import type { NamedTensor } from './stored-optimizer.js';

const { fround, sqrt } = Math;

type Slots = readonly ({ variable: tf.Variable } | undefined)[];

/** The private fields of all of them. */
type Fields = Record<'learningRate' | 'beta1' | 'beta2' | 'epsilon' | 'decay' | 'momentum', number> &
  Record<'c' | 'm' | 'accBeta1' | 'accBeta2', tf.Variable> &
  Record<'useNesterov' | 'centered', boolean> &
  Record<
    | 'accumulations'
    | 'accumulatedFirstMoment'
    | 'accumulatedSecondMoment'
    | 'accumulatedMeanSquares'
    | 'accumulatedMoments',
    Slots
  > & { incrementIterations(): void };

interface Step {
  /** Each has a variable for each place in the list of gradients. */
  readonly slots: readonly Slots[];
  update(weights: Float32Array, gradient: Float32Array, state: Float32Array[]): void;
  finish?(): void;
}

function runningMean(mean: number, latest: number, kept: number): number {
  return fround(mean * fround(kept)) + fround(latest * fround(1 - kept));
}

function sgd({ c }: Fields): Step {
  const [factor] = valuesOf(c);
  return {
    slots: [],
    update: (weights, gradient) => {
      for (let at = 0; at < weights.length; at++) weights[at] += fround(factor * gradient[at]);
    },
  };
}

function momentum({ c, m, useNesterov, accumulations }: Fields): Step {
  const [factor, kept] = [valuesOf(c)[0], valuesOf(m)[0]];
  return {
    slots: [accumulations],
    update: (weights, gradient, [velocity]) => {
      for (let at = 0; at < weights.length; at++) {
        velocity[at] = fround(kept * velocity[at]) + gradient[at];
        weights[at] += fround(
          factor * (useNesterov ? fround(gradient[at] + fround(velocity[at] * kept)) : velocity[at]),
        );
      }
    },
  };
}

function adam(own: Fields): Step {
  const { beta1, beta2, accBeta1, accBeta2 } = own;
  const [rate, epsilon] = [fround(own.learningRate), fround(own.epsilon)];
  const [correction1, correction2] = [fround(1 - valuesOf(accBeta1)[0]), fround(1 - valuesOf(accBeta2)[0])];
  const decay = (power: tf.Variable, beta: number): void =>
    updateVariable(power, [], (value) => {
      value[0] *= fround(beta);
    });
  return {
    slots: [own.accumulatedFirstMoment, own.accumulatedSecondMoment],
    update: (weights, gradient, [mean, meanSquare]) => {
      for (let at = 0; at < weights.length; at++) {
        mean[at] = runningMean(mean[at], gradient[at], beta1);
        meanSquare[at] = runningMean(meanSquare[at], fround(gradient[at] * gradient[at]), beta2);
        const size = fround(fround(sqrt(fround(meanSquare[at] / correction2))) + epsilon);
        weights[at] -= fround(fround(fround(mean[at] / correction1) / size) * rate);
      }
    },
    finish: () => {
      decay(accBeta1, beta1);
      decay(accBeta2, beta2);
    },
  };
}

function rmsprop(own: Fields): Step | undefined {
  if (own.centered) return undefined;
  const [rate, kept, epsilon] = [fround(own.learningRate), fround(own.momentum), fround(own.epsilon)];
  return {
    slots: [own.accumulatedMeanSquares, own.accumulatedMoments],
    update: (weights, gradient, [meanSquare, velocity]) => {
      for (let at = 0; at < weights.length; at++) {
        meanSquare[at] = runningMean(meanSquare[at], fround(gradient[at] * gradient[at]), own.decay);
        const size = fround(sqrt(fround(meanSquare[at] + epsilon)));
        velocity[at] = fround(velocity[at] * kept) + fround(fround(gradient[at] * rate) / size);
        weights[at] -= velocity[at];
      }
    },
  };
}

/** By the method, so that a subclass with a step of its own is left alone. */
const STEPS = new Map<unknown, (own: Fields) => Step | undefined>([
  [tf.SGDOptimizer.prototype.applyGradients, sgd],
  [tf.MomentumOptimizer.prototype.applyGradients, momentum],
  [tf.AdamOptimizer.prototype.applyGradients, adam],
  [tf.RMSPropOptimizer.prototype.applyGradients, rmsprop],
]);

export function hasSmallStep(optimizer: tf.Optimizer): boolean {
  return STEPS.has(optimizer.applyGradients) && !Object.hasOwn(optimizer, 'applyGradients');
}

/** Takes the place of such an optimizer's `applyGradients`. The first step, which makes the state, is always tfjs's. */
export function applySmallGradients(this: tf.Optimizer, gradients: tf.NamedTensorMap | NamedTensor[]): void {
  const [own, { applyGradients }] = [this as unknown as Fields, Object.getPrototypeOf(this) as tf.Optimizer];
  const areSmall = Array.isArray(gradients) && gradients.every(({ tensor }) => !tensor || isSmall(tensor));
  const isAnyGiven = areSmall && gradients.some(({ tensor }) => tensor);
  const step = isAnyGiven ? STEPS.get(applyGradients)?.(own) : undefined;
  const hasState = (slots: Slots): boolean =>
    (gradients as NamedTensor[]).every(({ tensor }, at) => {
      const shape = slots[at]?.variable.shape;
      return shape && sameList(shape, tensor?.shape ?? shape);
    });
  if (!step?.slots.every(hasState)) {
    applyGradients.call(this, gradients);
    return;
  }
  for (const [at, { name, tensor }] of (gradients as NamedTensor[]).entries()) {
    if (!tensor) continue;
    const state = step.slots.map((slots) => slots[at]?.variable as tf.Variable);
    const variable = tf.engine().registeredVariables[name] as tf.Variable;
    updateVariable(variable, state, (weights, values) => step.update(weights, valuesOf(tensor), values));
  }
  step.finish?.();
  own.incrementIterations();
}
