import * as tf from '@tensorflow/tfjs';
import { BACKEND_NAMES, type BackendChoice, type BackendName, chooseBackend } from './backend/choose.js';
import { automaticEngine, type Engine, explainAutomaticEngine, startGpuBeside } from './engines/choice.js';
import { leaveGpuBeside } from './engines/gpu/beside.js';
import { checkBoolean, checkChoice, checkOptions, checkText } from './support/checks.js';
import { nodeModule } from './support/node.js';
import { causeText } from './support/optional-package.js';
import { isGpuBackend } from './tfjs/device.js';

export interface SetupOptions {
  /** By default the fastest one here. One that is named but unavailable is an error that says what to install. */
  backend?: BackendName;
  /** For a bundle: the URL or directory that holds the .wasm files of `@tensorflow/tfjs-backend-wasm`. */
  wasmPath?: string;
  /**
   * In Node, starts a GPU for circuits beside the backend; it needs `npm install webgpu`. By default one is tried only where
   * the backend is on a GPU itself, and one that was started stays.
   */
  gpu?: boolean;
}

export interface Setup extends BackendChoice {
  /** The engine that `engine: 'auto'` now stands for. Where a GPU beside it takes the large jobs, the reason says from which size. */
  readonly engine: Engine;
  readonly engineReason: string;
}

/** Returns why a GPU that was only tried did not start. */
function settleGpu(wanted: boolean | undefined): string[] {
  const backend = tf.getBackend();
  if (wanted === false) leaveGpuBeside();
  if (!(wanted ?? (backend === 'tensorflow' && isGpuBackend())) || backend === 'webgpu') return [];
  try {
    startGpuBeside();
    return [];
  } catch (cause) {
    const reason = `no GPU starts for circuits: ${causeText(cause)}`;
    if (!wanted) return [reason];
    throw new Error(
      `setup: ${reason}${nodeModule ? '. It needs `npm install webgpu`, and a Vulkan, Metal or Direct3D 12 driver' : ''}`,
      { cause },
    );
  }
}

/**
 * Takes the fastest tfjs backend here, or the one named, and says what runs where and why.
 *
 * @example
 * const { backend, backendReason, engine, engineReason } = await setup();
 * await setup({ gpu: true });
 */
export async function setup(options: SetupOptions = {}): Promise<Setup> {
  const { backend = 'auto', wasmPath, gpu } = checkOptions('setup', options, ['backend', 'wasmPath', 'gpu']);
  if (wasmPath !== undefined) checkText('setup', 'wasmPath', wasmPath);
  if (gpu !== undefined) checkBoolean('setup', 'gpu', gpu);
  const choice = await chooseBackend(checkChoice('setup', 'backend', backend, BACKEND_NAMES), wasmPath);
  const missed = settleGpu(gpu);
  return { ...choice, engine: automaticEngine(), engineReason: [explainAutomaticEngine(), ...missed].join('; ') };
}
