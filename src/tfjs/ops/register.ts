import * as tf from '@tensorflow/tfjs';
import type { BuiltIn, Override } from './override.js';

export function registerOverride(backendName: string, kernelName: string, kernel: Override): void {
  const original = tf.getKernel(kernelName, backendName);
  if (original) tf.unregisterKernel(kernelName, backendName);
  const kernelFunc: tf.KernelFunc = (call) => {
    if (kernel.needed?.(call.inputs as never) === false) return original.kernelFunc(call);
    const builtIn: BuiltIn = (inputs = call.inputs, attrs = call.attrs) => {
      const output = original.kernelFunc({ ...call, inputs, attrs } as typeof call);
      // Where two repairs override one op, the inner one gives a tensor already.
      return output instanceof tf.Tensor ? output : tf.engine().makeTensorFromTensorInfo(output as tf.TensorInfo);
    };
    return tf.tidy(() => kernel(call.inputs as never, call.attrs as never, builtIn));
  };
  tf.registerKernel({ ...original, kernelName, backendName, kernelFunc });
}
