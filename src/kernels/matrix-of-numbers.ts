import * as tf from '@tensorflow/tfjs';
import type { Numbers, Values } from '../circuit/expressions/values.js';
import { firstOrderOnly, withGradients } from '../qnode/autodiff.js';
import { filledTensor, valuesOf } from '../tfjs/tensor-data.js';
import type { differentiate } from './comparison.js';

/** Puts a matrix that was computed on plain numbers on the tape, for the samples and weights that are tensors. */
export function matrixOfNumbers(
  who: string,
  samples: readonly [X: Numbers, Y: Numbers | undefined],
  values: Values,
  shape: [number, number],
  { matrix, pullBack }: ReturnType<typeof differentiate>,
): tf.Tensor2D {
  const given = [...samples, ...Object.values(values)];
  const tracked = [...given.entries()].filter(
    (entry): entry is [number, tf.Tensor] => entry[1] instanceof tf.Tensor && entry[1].dtype === 'float32',
  );
  const tensors = tracked.map(([, tensor]) => tensor);
  return withGradients(
    tensors,
    () => filledTensor(shape, (entries) => entries.set(matrix)),
    (upstream) => {
      const { x, y, weights } = pullBack(valuesOf(upstream));
      const gradients = [x, y, ...Object.keys(values).map((name) => weights[name])];
      return (input) => {
        const [position, { shape: own, size }] = tracked[input];
        if (position < 2 && gradients[position]?.some(Number.isNaN)) {
          throw new RangeError(
            `${who}: the gradient for ${'XY'[position]} is NaN; with shots or noise, an amplitude embedding has none where two paired features are both 0`,
          );
        }
        return firstOrderOnly(who, [...tensors, upstream], () =>
          tf.tensor(new Float32Array(gradients[position] ?? new Float64Array(size)), own),
        );
      };
    },
  ) as tf.Tensor2D;
}
