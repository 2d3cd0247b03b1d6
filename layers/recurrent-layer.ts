/** What our recurrent layers add to tfjs's RNN. */
import * as tf from '@tensorflow/tfjs';
import { processWide } from '../src/support/process-wide.js';
import type { CallOptions } from './masks.js';
import { reseeded } from './seeds.js';
import type { LayerClass } from './tfjs-layers.js';

type Config = tf.serialization.ConfigDict;
type Masks = tf.Tensor | tf.Tensor[] | null;

export interface Cell extends tf.layers.Layer {
  dropoutFunc?: (ones: tf.Tensor, rate: number) => tf.Tensor;
  dropoutMask?: Masks;
  recurrentDropoutMask?: Masks;
}

export interface RecurrentFields {
  cell: Cell;
  goBackwards: boolean;
  states: tf.Tensor[];
  resetStates(states?: tf.Tensor | tf.Tensor[]): void;
}

type Recurrent = tf.layers.Layer & RecurrentFields;

/** `bidirectional` makes its two layers from one config, which cannot hold tensors or functions. So we note whose it is. */
const origins = processWide<Config, Recurrent>('origins of configs');

export function configOf(layer: tf.layers.Layer, config = layer.getConfig()): Config {
  origins.set(config, layer as Recurrent);
  return config;
}

/** The stream of a copy that runs the other way. A layer numbers the streams of its own parts from 0 up. */
const OPPOSITE = -1;

/** The arguments of a copy: the start values of its origin and, if it runs the other way, draws of its own. */
export function argumentsFrom(config: Config, reseed: (config: Config, stream: number) => Config = reseeded): Config {
  const origin = origins.get(config);
  if (!origin) return config;
  const unstored = { weights: origin.initialWeights, dropoutFunc: origin.cell.dropoutFunc };
  return { ...reseed(config, config.goBackwards === origin.goBackwards ? 0 : OPPOSITE), ...(unstored as object) };
}

export function recurrent(Base: LayerClass<RecurrentFields>): LayerClass<RecurrentFields> {
  return class extends Base {
    /** The weights are the cell's, and tfjs freezes it only when it is made. */
    override get trainable(): boolean {
      return this.trainable_;
    }

    override set trainable(trainable: boolean) {
      this.trainable_ = trainable;
      this.cell.trainable = trainable;
    }

    override call(inputs: tf.Tensor | tf.Tensor[], options: CallOptions): tf.Tensor | tf.Tensor[] {
      try {
        return super.call(inputs, options);
      } finally {
        for (const key of ['dropoutMask', 'recurrentDropoutMask'] as const) {
          if (!this.cell[key]) continue;
          tf.dispose(this.cell[key]);
          this.cell[key] = null;
        }
      }
    }

    /** tfjs passes a second argument in training, which keeps every step's states, though the tape has its own copies. */
    override resetStates(states?: tf.Tensor | tf.Tensor[]): void {
      super.resetStates(states);
    }

    override getConfig(): Config {
      return configOf(this, super.getConfig());
    }

    static override fromConfig: LayerClass['fromConfig'] = (Class, config) => new Class(argumentsFrom(config));

    protected override disposeWeights(): number {
      if (this.stateful) tf.dispose(this.states);
      return super.disposeWeights();
    }
  };
}
