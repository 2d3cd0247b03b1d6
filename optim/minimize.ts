import { warn } from '../src/support/warnings.js';
import { type Run, readCheckpoint } from './loop/checkpoint.js';
import { Evaluator, Interruption, type Origin } from './loop/evaluator.js';
import { Loop, type Steering } from './loop/loop.js';
import { type Method, pointAt } from './loop/method.js';
import { type Axes, CALL, type Cost, type Objective } from './loop/objective.js';
import type { MinimizeResult } from './loop/options.js';
import { problemOf, readObjective, readStart, WHO } from './loop/problem.js';
import { drawStream } from './loop/streams.js';
import { readMethod } from './methods/by-name.js';
import { checkMinimizeOptions, type MinimizeOptions } from './options.js';

async function evaluateStart(
  objective: Objective,
  x: number[],
  origin: Origin,
  axes?: Axes,
): Promise<Omit<Run, 'method' | 'stream'>> {
  const evaluator = new Evaluator(objective, {}, origin);
  const best = await evaluator.complete(pointAt(x, axes), 0).catch((error) => {
    throw error instanceof Interruption
      ? new RangeError(`${WHO}: the cost at the start must be finite, and is not`)
      : error;
  });
  return { best, history: [best.cost], counts: evaluator.counts };
}

/** A checkpoint's stream comes first, then the options' seed, then the method's. */
function streamOf({ seed }: MinimizeOptions, method: Method, resumed: Run | undefined): number {
  const given = seed ?? method.seed;
  if (given !== (method.seed ?? given)) warn(WHO, `the option seed takes the place of ${method.name}'s own seed`);
  const stream = drawStream(WHO, given);
  if (resumed && given !== undefined && stream !== resumed.stream)
    warn(WHO, "the checkpoint's run had another seed, and the method goes on with that one");
  return resumed?.stream ?? stream;
}

/** `minimize` for the functions that are built on it. */
export async function minimizeSteered(
  cost: Cost | Objective,
  options: MinimizeOptions,
  steering: Steering,
): Promise<MinimizeResult> {
  const objective = readObjective(cost);
  checkMinimizeOptions(options);
  const method = readMethod(options.method ?? (objective.noisy ? 'spsa' : 'lbfgsb'));
  const resumed = options.resume === undefined ? undefined : readCheckpoint(options.resume, method.name);
  const origin = { stream: streamOf(options, method, resumed), [CALL]: {} };
  const start = readStart(objective, resumed?.best.x ?? options.start);
  const stepper = method.stepper(problemOf(objective, start, options.bounds));
  if (options.tolerance && (objective.noisy || stepper.neverConverges))
    warn(
      WHO,
      `tolerance has no effect ${objective.noisy ? 'on a noisy objective' : `under ${method.name}`}, which runs to a limit`,
    );
  options.signal?.throwIfAborted();
  const begin = (): ReturnType<typeof evaluateStart> => evaluateStart(objective, start, origin, stepper.axes);
  // The method's beginning draws its shots after the start's, so those are drawn again.
  if (resumed && !resumed.state && objective.noisy && stepper.begin) await begin();
  const run = resumed ?? { method: method.name, stream: origin.stream, ...(await begin()) };
  return new Loop(objective, stepper, { ...options, ...steering }, run, origin).finish();
}

/**
 * Minimizes a cost function or an objective in float64, by any of the methods. A cost that stops being finite, or an
 * aborted signal, ends the run with the best point so far: `stopReason` tells.
 *
 * @example
 * const { x, cost } = await minimize(([a, b]) => (a - 1) ** 2 + Math.cos(b), { start: [0, 1], method: 'powell' });
 */
export function minimize(cost: Cost | Objective, options: MinimizeOptions): Promise<MinimizeResult> {
  return minimizeSteered(cost, options, {});
}
