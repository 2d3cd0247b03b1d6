/** Optimizers assign to a weight's variable, and tfjs applies a constraint only in the weight's `write`. */
import * as tf from '@tensorflow/tfjs';

type Constraint = ReturnType<typeof tf.constraints.nonNeg>;

function enforceConstraint(weight: tf.LayerVariable): void {
  const own = weight as unknown as { constraint: Constraint | null };
  if (!own.constraint) return;
  const variable = weight.read() as tf.Variable;
  const assign = variable.assign.bind(variable);
  variable.assign = (value) => tf.tidy(() => assign(own.constraint?.apply(value) ?? value));
  weight.write = (value) => {
    if (value !== variable) variable.assign(value);
    return weight;
  };
}

export function enforceAllConstraints(): void {
  const prototype = tf.layers.Layer.prototype as unknown as { addWeight(...args: unknown[]): tf.LayerVariable };
  const { addWeight } = prototype;
  prototype.addWeight = function (...args): tf.LayerVariable {
    const weight = addWeight.apply(this, args);
    enforceConstraint(weight);
    return weight;
  };
}
