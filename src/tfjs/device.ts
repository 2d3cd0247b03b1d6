import * as tf from '@tensorflow/tfjs';

/** Whether tensors live where reading them back would stall the work. */
export function isGpuBackend(): boolean {
  const name = tf.getBackend();
  if (name === 'tensorflow') return (tf.backend() as { isUsingGpuDevice?: boolean }).isUsingGpuDevice === true;
  return name === 'webgl' || name === 'webgpu';
}

/** The cpu backend advertises tfjs-node at its first tensor. `setup` reports on that package itself. */
export function silenceCpuBanner(): void {
  const cpu = tf.findBackend('cpu');
  if (cpu) Object.assign(cpu, { firstUse: false });
}
