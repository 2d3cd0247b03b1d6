import type { Tensor } from '@tensorflow/tfjs';
import type { Stored } from '../../src/support/format.js';
import type { ProgressOptions } from '../../src/support/progress.js';
import type { Bounds } from './box.js';
import type { Checkpoint } from './checkpoint.js';
import type { Counts } from './evaluator.js';
import type { Axes, NestedNumbers } from './objective.js';

export type StopReason =
  'converged' | 'infeasible' | 'maxIterations' | 'maxEvaluations' | 'notFinite' | 'callback' | 'aborted';

export interface Solution {
  readonly x: number[];
  readonly cost: number;
  /** The point by name, where the objective has names. */
  readonly values?: Record<string, NestedNumbers>;
  /** The axes that Rotoselect chose. */
  readonly axes?: Axes;
}

/** Where the method stands after an iteration. */
export interface Iteration extends Solution, Counts {
  /** From 1. */
  readonly iteration: number;
  /** The run as it stands, to store and resume. Call it before the callback ends. */
  checkpoint(): Checkpoint;
}

/** The best point of a run; for a noisy objective or under constraints, the last. */
export interface MinimizeResult extends Solution, Counts {
  readonly method: string;
  readonly converged: boolean;
  readonly stopReason: StopReason;
  readonly iterations: number;
  /** The cost at the start and after each iteration. */
  readonly history: number[];
  readonly checkpoint: Checkpoint;
}

export interface LoopOptions extends ProgressOptions {
  /** A list of numbers, a tensor, or values by name. Only `resume` can take its place. */
  start?: ArrayLike<number> | Tensor | Readonly<Record<string, unknown>>;
  /** No point outside them is evaluated. */
  bounds?: Bounds;
  /** 1e-6 by default, and 1e-4 for a cost of tensors. Slopes and lengths are held against it, and changes of the cost against its square. */
  tolerance?: number;
  /** It counts a resumed run's earlier iterations too. Each method has its own default. */
  maxIterations?: number;
  /** It is never exceeded. */
  maxEvaluations?: number;
  seed?: number;
  /** A checkpoint, its JSON text or its bytes. With the same objective and options, the run goes on as if unbroken. */
  resume?: Stored<Checkpoint>;
  /** Called and awaited after each iteration. Return 'stop' to end the run. */
  onIteration?(iteration: Iteration): unknown;
  /** The progress bar's text. The default is the method's name. */
  label?: string;
}
