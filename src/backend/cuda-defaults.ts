export const GPU_PACKAGE = '@tensorflow/tfjs-node-gpu';

const DEFAULTS = {
  // Otherwise layers round their factors to 10 bits from the Ampere GPUs on, and with them the angles that they compute.
  NVIDIA_TF32_OVERRIDE: '0',
  // Otherwise libtensorflow reserves nearly all of the GPU's memory, and leaves none for circuits or other processes.
  TF_FORCE_GPU_ALLOW_GROWTH: 'true',
};

function isMissing(name: string): boolean {
  try {
    return !import.meta.resolve(name);
  } catch (error) {
    // A bundle cannot resolve at all.
    return (error as NodeJS.ErrnoException).code === 'ERR_MODULE_NOT_FOUND';
  }
}

/** To be called before tfjs-node-gpu loads, on the main thread: native libraries see no other thread's variables. */
export function setCudaDefaults(): void {
  if (!globalThis.process?.env || isMissing(GPU_PACKAGE)) return;
  for (const [name, value] of Object.entries(DEFAULTS)) process.env[name] ??= value;
}
