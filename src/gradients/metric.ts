import type { AdjointEvaluator, Routine } from '../engines/routine.js';
import { rowChunks } from '../support/memory.js';
import { repeatedRow } from '../support/rows.js';
import { parameterShift } from './parameter-shift.js';
import { visitDifferences } from './stencil.js';

/** Removes from a tangent its part along the state. Both are (re, im) pairs. */
function project(tangent: Float64Array, state: Float64Array): void {
  let [re, im] = [0, 0];
  for (let at = 0; at < state.length; at += 2) {
    re += state[at] * tangent[at] + state[at + 1] * tangent[at + 1];
    im += state[at] * tangent[at + 1] - state[at + 1] * tangent[at];
  }
  for (let at = 0; at < state.length; at += 2) {
    tangent[at] -= re * state[at] - im * state[at + 1];
    tangent[at + 1] -= re * state[at + 1] + im * state[at];
  }
}

/**
 * The Fubini-Study metric of a routine that reads amplitudes, with a row for each of `columns` and a column for
 * every input. A row is one tangent by parameter shift and one adjoint pass, so the cost is linear in their number.
 */
export function columnMetric(
  evaluator: AdjointEvaluator,
  routine: Routine,
  inputs: Float64Array,
  columns: readonly number[],
): Float64Array {
  const { inputWidth, outputWidth } = routine;
  const state = evaluator.run(repeatedRow([inputs])).slice();
  const stencil = parameterShift(routine);
  const metric = new Float64Array(columns.length * inputWidth);
  for (const [first, count] of rowChunks(columns.length, inputWidth + outputWidth)) {
    const some = columns.slice(first, first + count);
    const rowOf = new Map(some.map((column, row) => [column, row]));
    const tangents = new Float64Array(count * outputWidth);
    visitDifferences(
      evaluator,
      routine,
      repeatedRow([inputs]),
      stencil(some),
      (_, [{ column, weight }], difference) => {
        const start = (rowOf.get(column) as number) * outputWidth;
        for (let at = 0; at < outputWidth; at++) tangents[start + at] += weight * difference[at];
      },
    );
    for (let row = 0; row < count; row++) {
      project(tangents.subarray(row * outputWidth, (row + 1) * outputWidth), state);
    }
    metric.set(evaluator.pullBack(repeatedRow([inputs], count), tangents), first * inputWidth);
  }
  return metric;
}
