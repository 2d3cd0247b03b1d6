import type { Approximation } from '../../src/gradients/metric-blocks.js';
import type { Vector } from '../vectors.js';

export type Axis = 'X' | 'Y' | 'Z';
/** The axis of each parameter's rotation, or null where there is none to choose. */
export type Axes = readonly (Axis | null)[];
export type NestedNumbers = number | NestedNumbers[];

type Eventually<Value> = Value | Promise<Value>;

/** A symbol, so that a context which is cloned for another thread loses it, and does not get a new one each time. */
export const CALL: unique symbol = Symbol('call');

export interface CostContext {
  /** 0 for the start, then 1, 2, …. Choose a mini-batch from it, and a resumed run sees the same ones. */
  readonly iteration: number;
  /** A seed that is the same throughout a run, also after it is resumed. */
  readonly stream: number;
  /** Under Rotoselect, the axes to evaluate with. */
  readonly axes?: Axes;
  /** The same object throughout one call of `minimize`, and in no other. */
  readonly [CALL]?: object;
}

/** It gets its own copy of the point. */
export type Cost = (x: number[], context: CostContext) => Eventually<number>;

export type Points = readonly Vector[];

/** How the states of a cost's circuits move around one point. */
export interface Geometry {
  metric(size: number, approximation: Approximation): number[][];
  /** Between the states at the point and at each shift from it. */
  fidelities(shifts: Points): number[];
}

/** A cost, with whatever else is known of it. */
export interface Objective {
  readonly cost: Cost;
  /** The costs of many points at once, such as a population. */
  costs?(points: number[][], context: CostContext): Eventually<ArrayLike<number>>;
  /** It may return the cost too, which saves a call. Without it, gradients are central differences. */
  gradient?(
    x: number[],
    context: CostContext,
  ): Eventually<ArrayLike<number> | { readonly cost: number; readonly gradient: ArrayLike<number> }>;
  /** For the natural gradient: a symmetric, positive semi-definite matrix. */
  metric?(x: number[], context: CostContext): Eventually<readonly ArrayLike<number>[]>;
  /** For QN-SPSA: |⟨ψ(x)|ψ(y)⟩|². */
  fidelity?(x: number[], y: number[], context: CostContext): Eventually<number>;
  /** @internal For a cost of known circuits, it stands in for `metric` and `fidelity`. */
  geometry?(x: number[], context: CostContext): Geometry;
  /** For Rotosolve: the frequencies at which the cost oscillates in each parameter, or undefined where it does not. */
  readonly frequencies?: readonly (Vector | undefined)[];
  /** For Rotoselect: the axes to start with. */
  readonly axes?: Axes;
  /** Two evaluations of one point can differ, as with shots or mini-batches. */
  readonly noisy?: boolean;
  /** Turns a start that is given by name into a point. */
  flatten?(values: Readonly<Record<string, unknown>>): number[];
  /** Turns a point into the result's `values`. */
  unflatten?(x: Vector): Record<string, NestedNumbers>;
}
