import * as tf from '@tensorflow/tfjs';
import type { LearningRate } from '../../optim/schedules.js';
import type { NamedTensor } from '../../optim/training/stored-optimizer.js';
import { checkNumber, describe } from '../support/checks.js';
import { sizeOf } from '../support/lists.js';
import { checkGroup, type Group } from './group.js';

const WHO = 'distributedOptimizer';

/** Gives an optimizer the mean of all ranks' gradients, in one all-reduce a step. It is saved as the optimizer that it wraps. */
export class DistributedOptimizer extends tf.Optimizer {
  /** How many samples this rank's next gradient is the mean of. Set it where the ranks' batches differ in size. */
  samples = 1;
  readonly inner: tf.Optimizer;
  readonly #group: Group;
  #layout: { name: string; shape: number[] }[] | undefined;

  /** @internal */
  constructor(inner: tf.Optimizer, group: Group) {
    super();
    if (!(inner instanceof tf.Optimizer))
      throw new TypeError(`${WHO}: the optimizer must be a tf.Optimizer, got ${describe(inner)}`);
    if (#group in inner) throw new TypeError(`${WHO}: the optimizer is distributed already`);
    if (inner.minimize !== tf.Optimizer.prototype.minimize)
      throw new TypeError(
        `${WHO}: ${inner.getClassName()} does not step by gradients alone, so averaging them would not keep the ranks together`,
      );
    this.inner = inner;
    this.#group = checkGroup(WHO, group);
  }

  override applyGradients(gradients: tf.NamedTensorMap | NamedTensor[]): void {
    const all = Array.isArray(gradients)
      ? gradients
      : Object.entries(gradients).map(([name, tensor]) => ({ name, tensor }));
    const given = all.filter(({ tensor }) => tensor);
    const samples = checkNumber(WHO, 'samples', this.samples, { above: 0 });
    const isFirst = !this.#layout;
    this.#layout = given.map(({ name, tensor }) => ({ name, shape: tensor.shape }));
    const packed = this.#emptyMessage();
    if (isFirst) this.#group.checkAgreed(WHO, 'the number of weights to train', packed.length);
    packed[0] = samples;
    let at = 1;
    for (const { tensor } of given) for (const slope of tensor.dataSync()) packed[at++] = samples * slope;
    this.#step(packed);
  }

  /** Where ranks have unequal numbers of batches: each calls this after its last, and follows the others' steps until all have. */
  finishEpoch(): void {
    if (!this.#layout) throw new Error(`${WHO}: each rank must have made a step before it finishes an epoch`);
    while (this.#step(this.#emptyMessage()));
  }

  /** The inner optimizer's. Set it alike on all ranks. */
  get learningRate(): number {
    return Reflect.get(this.inner, 'learningRate');
  }

  set learningRate(rate: LearningRate) {
    // tfjs's SGD keeps its rate in a tensor too.
    if ('setLearningRate' in this.inner) (this.inner as tf.SGDOptimizer).setLearningRate(rate as number);
    else Object.assign(this.inner, { learningRate: rate });
  }

  override get iterations(): number {
    return this.inner.iterations;
  }

  override getClassName(): string {
    return this.inner.getClassName();
  }

  override getConfig(): tf.serialization.ConfigDict {
    return this.inner.getConfig();
  }

  override getWeights(): Promise<NamedTensor[]> {
    return this.inner.getWeights();
  }

  override setWeights(weights: NamedTensor[]): Promise<void> {
    return this.inner.setWeights(weights);
  }

  override dispose(): void {
    this.inner.dispose();
  }

  /** The number of samples, and then the gradients times that number. */
  #emptyMessage(): Float32Array {
    return new Float32Array((this.#layout ?? []).reduce((length, { shape }) => length + sizeOf(shape), 1));
  }

  /** Returns whether any rank had samples. */
  #step(packed: Float32Array): boolean {
    const sums = this.#group.transport.reduce(packed, 'sum');
    const [samples] = sums;
    if (samples === 0) return false;
    for (let at = 1; at < sums.length; at++) sums[at] /= samples;
    let end = 1;
    tf.tidy(() => {
      const means = (this.#layout ?? []).map(({ name, shape }) => {
        end += sizeOf(shape);
        return { name, tensor: tf.tensor(sums.slice(end - sizeOf(shape), end), shape) };
      });
      this.inner.applyGradients(means);
    });
    return true;
  }
}

/**
 * For a training loop of your own. For a model's `fit`, `distribute` does this and more.
 *
 * @example
 * const optimizer = distributedOptimizer(adam(), world);
 * optimizer.samples = xs.shape[0];
 * optimizer.minimize(() => lossOn(xs));
 */
export function distributedOptimizer(optimizer: tf.Optimizer, group: Group): DistributedOptimizer {
  return new DistributedOptimizer(optimizer, group);
}
