import * as tf from '@tensorflow/tfjs';

/** Whether tensors live where reading them back would stall the work. */
export function isGpuBackend(): boolean {
  const name = tf.getBackend();
  if (name === 'tensorflow') return (tf.backend() as { isUsingGpuDevice?: boolean }).isUsingGpuDevice === true;
  return name === 'webgl' || name === 'webgpu';
}
