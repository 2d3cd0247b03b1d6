/** Gradients that tfjs lacks or gets wrong on every backend. */
import * as tf from '@tensorflow/tfjs';

function replace(kernelName: string, inputsToSave: string[], gradFunc: tf.GradFunc): void {
  if (tf.getGradient(kernelName)) tf.unregisterGradient(kernelName);
  tf.registerGradient({ kernelName, inputsToSave, gradFunc });
}

function summedTo(gradient: tf.Tensor, { shape }: tf.Tensor): tf.Tensor {
  return tf.reshape(tf.sum(gradient, tf.broadcast_util.getReductionAxes(shape, gradient.shape)), shape);
}

export function replaceGradients(): void {
  // tfjs's gradients of these two use the saved output, which a second derivative takes for a constant.
  replace(tf.Exp, ['x'], (upstream, [x]) => ({ x: () => tf.mul(upstream as tf.Tensor, tf.exp(x)) }));
  replace(tf.Pow, ['a', 'b'], (upstream, [a, b]) => {
    const scaled = (slope: tf.Tensor, input: tf.Tensor): tf.Tensor =>
      summedTo(tf.mul(upstream as tf.Tensor, slope), input);
    const exponent = (): tf.Tensor => tf.cast(b, 'float32');
    // Where the base is not positive, 1 takes its place, and the slope for the exponent is 0.
    const logarithm = (): tf.Tensor => tf.log(tf.add(tf.relu(a), tf.sub(1, tf.step(a))));
    return {
      a: () => scaled(tf.mul(exponent(), tf.pow(a, tf.sub(exponent(), 1))), a),
      b: () => scaled(tf.mul(tf.pow(a, b), logarithm()), b),
    };
  });

  // With one output, as for a sequence of one step, the upstream gradient is no list.
  replace(tf.Unpack, [], (upstream, _saved, attributes) => ({
    value: () => tf.stack([upstream].flat(), attributes.axis as number),
  }));

  // A mask has no slope, but tfjs defines none for the ops that make one, so `masking` could not follow a trained layer.
  for (const [kernelName, inputs] of Object.entries({ [tf.Any]: ['x'], [tf.NotEqual]: ['a', 'b'] })) {
    replace(kernelName, inputs, (_upstream, saved) =>
      Object.fromEntries(inputs.map((name, index) => [name, () => tf.zeros(saved[index].shape)])),
    );
  }
}
