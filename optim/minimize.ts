import { type Run, readCheckpoint } from './loop/checkpoint.js';
import { Evaluator, Interruption } from './loop/evaluator.js';
import { Loop } from './loop/loop.js';
import { pointAt } from './loop/method.js';
import type { Axes, Cost, Objective } from './loop/objective.js';
import type { MinimizeResult } from './loop/options.js';
import { problemOf, readObjective, readStart, WHO } from './loop/problem.js';
import { drawStream } from './loop/streams.js';
import { readMethod } from './methods/by-name.js';
import { checkMinimizeOptions, type MinimizeOptions } from './options.js';

async function evaluateStart(
  objective: Objective,
  x: number[],
  stream: number,
  axes?: Axes,
): Promise<Omit<Run, 'method' | 'stream'>> {
  const evaluator = new Evaluator(objective, {}, stream);
  const best = await evaluator.complete(pointAt(x, axes), 0).catch((error) => {
    throw error instanceof Interruption
      ? new RangeError(`${WHO}: the cost at the start must be finite, and is not`)
      : error;
  });
  return { best, history: [best.cost], counts: evaluator.counts };
}

/**
 * Minimizes a cost function or an objective in float64, by any of the methods. A cost that stops being finite, or an
 * aborted signal, ends the run with the best point so far: `stopReason` tells.
 *
 * @example
 * const { x, cost } = await minimize(([a, b]) => (a - 1) ** 2 + Math.cos(b), { start: [0, 1], method: 'powell' });
 */
export async function minimize(cost: Cost | Objective, options: MinimizeOptions): Promise<MinimizeResult> {
  const objective = readObjective(cost);
  checkMinimizeOptions(options);
  const method = readMethod(options.method ?? (objective.noisy ? 'spsa' : 'lbfgsb'));
  const stream = drawStream(WHO, options.seed ?? method.seed);
  const resumed = options.resume === undefined ? undefined : readCheckpoint(options.resume, method.name);
  const start = readStart(objective, resumed?.best.x ?? options.start);
  const stepper = method.stepper(problemOf(objective, start, options.bounds));
  options.signal?.throwIfAborted();
  const run = resumed ?? {
    method: method.name,
    stream,
    ...(await evaluateStart(objective, start, stream, stepper.axes)),
  };
  return new Loop(objective, stepper, options, run).finish();
}
