import * as tf from '@tensorflow/tfjs';
import { BACKEND_NAMES, type BackendChoice, type BackendName, chooseBackend } from './backend/choose.js';
import { chooseGpu, type Device, followCuda } from './backend/choose-gpu.js';
import {
  automaticEngine,
  type Engine,
  explainAutomaticEngine,
  startGpuBeside,
  startPageThreads,
} from './engines/choice.js';
import { leaveGpuBeside } from './engines/gpu/beside.js';
import { checkBoolean, checkChoice, checkOptions, checkText } from './support/checks.js';
import { gpuChoice } from './support/chosen-gpu.js';
import { nodeModule } from './support/node.js';
import { causeText } from './support/optional-package.js';
import { isCudaBackend, isGpuBackend } from './tfjs/device.js';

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
  /**
   * In Node, the GPU that this process keeps to: its number, or `'local'` for the process's rank on its machine under mpirun
   * or srun. It must come before anything else starts a GPU. If the backend is not on one, it implies `gpu: true`.
   */
  device?: Device;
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
  followCuda();
  if (!(wanted ?? (isCudaBackend() || gpuChoice()?.index !== undefined)) || backend === 'webgpu') return [];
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
  const {
    backend = 'auto',
    wasmPath,
    gpu,
    device,
  } = checkOptions('setup', options, ['backend', 'wasmPath', 'gpu', 'device']);
  if (wasmPath !== undefined) checkText('setup', 'wasmPath', wasmPath);
  if (gpu !== undefined) checkBoolean('setup', 'gpu', gpu);
  const name = checkChoice('setup', 'backend', backend, BACKEND_NAMES);
  const takeBack = device === undefined ? undefined : chooseGpu(device);
  try {
    const choice = await chooseBackend(name, wasmPath);
    const isLeftToCircuits = device !== undefined && !isGpuBackend();
    if (isLeftToCircuits && gpu === false)
      throw new Error(
        `setup: device ${device} would be unused, as the ${choice.backend} backend has no GPU and gpu is false`,
      );
    const missed = settleGpu(isLeftToCircuits || gpu);
    await startPageThreads();
    return { ...choice, engine: automaticEngine(), engineReason: [explainAutomaticEngine(), ...missed].join('; ') };
  } catch (error) {
    takeBack?.();
    throw error;
  }
}
