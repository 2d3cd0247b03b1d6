import * as tf from '@tensorflow/tfjs';

interface Tested extends Pick<tf.LayersModel, 'outputs' | 'calculateLosses'> {
  makeTestFunction(): void;
  testFunction(batch: tf.Tensor[]): tf.Scalar[];
}

/** tfjs puts the running sums of the outputs' losses where the total belongs, so every figure gets another's name. */
export function alignFiguresOfSeveralOutputs(): void {
  const prototype = tf.LayersModel.prototype as unknown as Tested;
  const { makeTestFunction } = prototype;
  prototype.makeTestFunction = function (this: Tested): void {
    makeTestFunction.call(this);
    const { testFunction: test, outputs } = this;
    if (outputs.length === 1) return;
    this.testFunction = (batch) =>
      tf.tidy(() => {
        const [total, ...others] = test(batch).slice(outputs.length - 1);
        return [tf.addN([total, ...this.calculateLosses()]), ...others];
      });
  };
}
