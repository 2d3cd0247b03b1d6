import * as tf from '@tensorflow/tfjs';
import { isGpuBackend } from '../tfjs/device.js';
import { planOf } from './plan/plan.js';
import type { AdjointEvaluator, Routine } from './routine.js';
import type { Build, Precision } from './simd/build.js';
import { SimdEvaluator } from './simd/evaluator.js';
import { nativeBuilds } from './simd/native.js';
import { threadLimit } from './simd/threads.js';
import { wasmBuild } from './simd/wasm.js';

export const ENGINES = ['native', 'wasm', 'tensor'] as const;
export type Engine = (typeof ENGINES)[number];
export type SimdEngine = Exclude<Engine, 'tensor'>;

const loaded = new Map<SimdEngine, Build | Error>();

function load(engine: SimdEngine): Build | Error {
  let result = loaded.get(engine);
  if (!result) {
    try {
      result = engine === 'native' ? nativeBuilds()[0] : wasmBuild();
    } catch (error) {
      result = error as Error;
    }
    loaded.set(engine, result);
  }
  return result;
}

/** Why the engine cannot run here, if it cannot. */
export function obstacleTo(engine: Engine): string | undefined {
  const result = engine === 'tensor' ? undefined : load(engine);
  return result instanceof Error ? result.message : undefined;
}

export function buildOf(who: string, engine: SimdEngine): Build {
  const result = load(engine);
  if (result instanceof Error) throw new Error(`${who}: the ${engine} engine is not available: ${result.message}`);
  return result;
}

export function fastestSimdEngine(): SimdEngine {
  return obstacleTo('native') ? 'wasm' : 'native';
}

/** What `engine: 'auto'` stands for now. */
export function automaticEngine(): Engine {
  const simd = fastestSimdEngine();
  return isGpuBackend() || obstacleTo(simd) ? 'tensor' : simd;
}

export function explainAutomaticEngine(): string {
  const engine = automaticEngine();
  if (isGpuBackend()) return `the ${tf.getBackend()} backend keeps tensors on a GPU`;
  const passedOver = ENGINES.slice(0, ENGINES.indexOf(engine)).map(
    (other) => `the ${other} engine is not available: ${obstacleTo(other)}`,
  );
  if (engine === 'tensor') return passedOver.join('; ');
  const { variant, threaded } = buildOf('setup', engine);
  const threads = threaded ? threadLimit('setup') : 1;
  return [`${variant} vectors on ${threads === 1 ? 'one thread' : `up to ${threads} threads`}`, ...passedOver].join(
    '; ',
  );
}

export interface SimdChoice {
  readonly engine?: SimdEngine;
  readonly precision?: Precision;
  readonly threads?: number;
}

/** By default, the fastest one in float64: what everything that takes and returns plain numbers runs on. */
export function simdEvaluator(who: string, routine: Routine, choice: SimdChoice = {}): AdjointEvaluator {
  const { engine = fastestSimdEngine(), precision = 'float64' } = choice;
  const options = { build: buildOf(who, engine), precision, threads: threadLimit(who, choice.threads) };
  return new SimdEvaluator(who, planOf(routine), options);
}
