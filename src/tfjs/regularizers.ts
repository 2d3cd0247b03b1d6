/** The penalties of layers that hold other layers. */
import * as tf from '@tensorflow/tfjs';
import { registeredClass } from './registry.js';

type Layer = tf.layers.Layer;
type Holder = Record<'cell' | 'layer' | 'forwardLayer' | 'backwardLayer', Layer> & Record<'cells' | 'layers', Layer[]>;

const PARTS: Readonly<Record<string, (holder: Holder) => Layer[]>> = {
  Model: ({ layers }) => layers,
  RNN: ({ cell }) => [cell],
  StackedRNNCells: ({ cells }) => cells,
  Bidirectional: ({ forwardLayer, backwardLayer }) => [forwardLayer, backwardLayer],
  TimeDistributed: ({ layer }) => [layer],
};

/** The layers that the outermost call has counted so far. */
let counted: Set<Layer> | undefined;

/** The penalties of a layer's parts. A layer that is used in several places counts once. */
export function penaltiesOf(parts: readonly Layer[]): tf.Scalar[] {
  const outer = counted;
  const seen = outer ?? new Set();
  counted = seen;
  try {
    return parts.flatMap((part) => {
      if (seen.has(part)) return [];
      seen.add(part);
      return part.calculateLosses();
    });
  } finally {
    counted = outer;
  }
}

export function countAllPenalties(): void {
  for (const [className, partsOf] of Object.entries(PARTS)) {
    Object.assign(registeredClass(className).prototype, {
      calculateLosses(this: Holder & { _losses: (() => tf.Scalar)[] }): tf.Scalar[] {
        return tf.tidy(() => [...this._losses.map((penalty) => penalty()), ...penaltiesOf(partsOf(this))]);
      },
    });
  }
}
