import * as tf from '@tensorflow/tfjs';
import { CONVOLUTION_OVERRIDES } from './convolution.js';
import { WASM_ELEMENT_OVERRIDES, WEBGPU_ELEMENT_OVERRIDES } from './elements.js';
import type { BuiltIn, Override, Overrides } from './override.js';
import { AVERAGE_POOLING_OVERRIDES, POOLING_OVERRIDES } from './pooling.js';
import { PRODUCT_OVERRIDES } from './products.js';
import { RESIZE_OVERRIDES } from './resize.js';
import { WEBGL_TRIGONOMETRY, WEBGPU_TRIGONOMETRY } from './trigonometry.js';

/** What each backend lacks, gets wrong or does slowly. */
const OVERRIDES: Readonly<Record<string, Overrides>> = {
  cpu: { ...RESIZE_OVERRIDES, ...AVERAGE_POOLING_OVERRIDES },
  wasm: {
    ...CONVOLUTION_OVERRIDES,
    ...POOLING_OVERRIDES,
    ...PRODUCT_OVERRIDES,
    ...RESIZE_OVERRIDES,
    ...WASM_ELEMENT_OVERRIDES,
  },
  webgl: { ...WEBGL_TRIGONOMETRY, ...AVERAGE_POOLING_OVERRIDES, ...RESIZE_OVERRIDES },
  webgpu: { ...WEBGPU_TRIGONOMETRY, ...WEBGPU_ELEMENT_OVERRIDES, ...AVERAGE_POOLING_OVERRIDES, ...RESIZE_OVERRIDES },
};

function register(backendName: string, kernelName: string, kernel: Override): void {
  const original = tf.getKernel(kernelName, backendName);
  if (original) tf.unregisterKernel(kernelName, backendName);
  const kernelFunc: tf.KernelFunc = (call) => {
    const builtIn: BuiltIn = (inputs = call.inputs, attrs = call.attrs) => {
      const output = original.kernelFunc({ ...call, inputs, attrs } as typeof call);
      return tf.engine().makeTensorFromTensorInfo(output as tf.TensorInfo);
    };
    return tf.tidy(() => kernel(call.inputs as never, call.attrs as never, builtIn));
  };
  tf.registerKernel({ ...original, kernelName, backendName, kernelFunc });
}

const completed = new Set<string>();

/** Puts our kernels in place, once. The backend's package must be imported first, or it would overwrite them. */
export function registerOverrides(backendName: string): void {
  if (completed.has(backendName)) return;
  completed.add(backendName);
  for (const [name, kernel] of Object.entries(OVERRIDES[backendName] ?? {})) register(backendName, name, kernel);
}
