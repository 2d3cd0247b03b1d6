import * as tf from '@tensorflow/tfjs';
import { describe } from '../src/support/checks.js';
import { range } from '../src/support/lists.js';
import { tensorsOf } from './arguments.js';
import { attachMask, type CallOptions, maskOf } from './masks.js';
import { configOf, type RecurrentFields } from './recurrent-layer.js';
import { type Check, layerFunction, tfjsLayer } from './tfjs-layers.js';
import type { LayerArgs } from './weight-options.js';

type Tensors = tf.Tensor | tf.Tensor[];
type WrapperArgs = LayerArgs & { layer?: tf.layers.Layer };
type Direction = tf.layers.Layer & RecurrentFields;

class Bidirectional extends tfjsLayer<{ layer: tf.layers.Layer; forwardLayer: Direction; backwardLayer: Direction }>(
  'Bidirectional',
) {
  constructor({ weights, ...args }: WrapperArgs) {
    const layer = args.layer as tf.layers.Layer;
    // So that the copies of one of tfjs's own layers find their origin too.
    super({ ...args, layer: Object.create(layer, { getConfig: { value: () => configOf(layer) } }) });
    this.layer = layer;
    this.initialWeights = weights as tf.Tensor[];
    if (args.trainable === false || !layer.trainable) this.trainable = false;
  }

  /** The forward layer's states come first. */
  override resetStates(states?: Tensors): void {
    const given = states && tensorsOf(states);
    this.forwardLayer.resetStates(given?.slice(0, given.length / 2));
    this.backwardLayer.resetStates(given?.slice(given.length / 2));
  }

  /** The layer that was given is only a pattern, and does not know whether its copies have been frozen. */
  override getConfig(): tf.serialization.ConfigDict {
    const config = super.getConfig();
    const trainable = this.forwardLayer.trainable || this.backwardLayer.trainable;
    const { className, config: inner } = config.layer as { className: string; config: tf.serialization.ConfigDict };
    return { ...config, trainable, layer: { className, config: { ...inner, trainable } } };
  }

  protected override disposeWeights(): number {
    if (this.stateful) tf.dispose([this.forwardLayer.states, this.backwardLayer.states]);
    return super.disposeWeights();
  }
}

/** tfjs's gives each step the mask of the whole sequence. */
class TimeDistributed extends tfjsLayer<{ layer: tf.layers.Layer }>('TimeDistributed') {
  constructor(args: WrapperArgs) {
    super(args);
    if (args.trainable === false) this.trainable = false;
  }

  override get stateful(): boolean {
    return this.layer.stateful;
  }

  override resetStates(): void {
    this.layer.resetStates();
  }

  override build(inputShape: tf.Shape | tf.Shape[]): void {
    const { layer } = this;
    const start = layer.built ? null : layer.initialWeights;
    super.build(inputShape);
    // tfjs would insist on the batch size that it was built with. The layer checks its own input.
    this.inputSpec = [new tf.InputSpec({ minNDim: 3 })];
    // Our own layers have taken theirs.
    if (start && layer.initialWeights) layer.setWeights(start);
  }

  override call(inputs: Tensors, { mask, ...options }: CallOptions = {}): tf.Tensor {
    return tf.tidy(() => {
      const masks = mask instanceof tf.Tensor && mask.rank > 2 ? tf.unstack(tf.cast(mask, 'float32'), 1) : [];
      const steps = tf
        .unstack(tensorsOf(inputs)[0], 1)
        .map((x, step) => this.layer.apply(x, { ...options, mask: masks[step] }) as Tensors);
      if (Array.isArray(steps[0])) throw new RangeError(`${this.name}: ${this.layer.name} must have one output`);
      const output = tf.stack(steps as tf.Tensor[], 1);
      const made = (steps as tf.Tensor[]).flatMap((step) => maskOf(step) ?? []).map((own) => tf.cast(own, 'float32'));
      if (made.length > 0) attachMask(output, tf.cast(tf.stack(made, 1), 'bool'));
      return output;
    });
  }

  /** Where the layer sums up an axis, what it gives is data if any of that axis was. */
  override computeMask(inputs: Tensors, masks?: Tensors): tf.Tensor {
    const [mask] = [masks].flat();
    if (!mask || mask.rank <= 2) return mask as tf.Tensor;
    const kept = this.computeOutputShape(tensorsOf(inputs)[0].shape).length - 1;
    if (mask.rank <= kept) return mask;
    return tf.tidy(() => tf.cast(tf.sum(tf.cast(mask, 'float32'), range(mask.rank).slice(kept)), 'bool'));
  }
}

const check: Check = (who, { layer }) => {
  if (!(layer instanceof tf.layers.Layer)) throw new TypeError(`${who}: layer must be a layer, got ${describe(layer)}`);
};

export const bidirectional = layerFunction('bidirectional', Bidirectional, ['layer', 'mergeMode'], check);
export const timeDistributed = layerFunction('timeDistributed', TimeDistributed, ['layer'], check);
