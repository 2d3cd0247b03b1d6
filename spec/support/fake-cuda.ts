import { standIns } from './stand-ins.js';

/** tfjs-node-gpu on a machine with four GPUs. Like the package, it reads the variables as it loads, and takes the last GPU. */
const PACKAGE = `const { env } = process;
  const gpu = (env.CUDA_VISIBLE_DEVICES ?? '0,1,2,3').split(',').filter((entry) => /^([0-3]$|GPU-)/.test(entry)).at(-1);
  globalThis.loaded = { gpu, tf32: env.NVIDIA_TF32_OVERRIDE, growth: env.TF_FORCE_GPU_ALLOW_GROWTH };
  const start = tf.findBackendFactory('cpu');
  tf.registerBackend('tensorflow', () => Object.assign(start(), { isUsingGpuDevice: gpu !== undefined, firstUse: false }));
  tf.copyRegisteredKernels('cpu', 'tensorflow');`;

/** The start of a module that has `setup`, and after it, `loaded`. */
export const WITH_FAKE_CUDA = `import { register } from 'node:module';
  import * as tf from '@tensorflow/tfjs';
  import { setup } from 'ketflow';
  globalThis.tf = tf;
  register(${JSON.stringify(standIns({ '@tensorflow/tfjs-node-gpu': PACKAGE }))});`;
