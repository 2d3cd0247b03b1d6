import type { AdjointEvaluator, Routine } from '../engines/routine.js';
import { rowChunks } from '../support/memory.js';
import { repeatedRow } from '../support/rows.js';
import { parameterShift } from './parameter-shift.js';
import { slopesOf } from './stencil.js';

/** ⟨state|other⟩. Both are (re, im) pairs. */
export function overlapOf(state: Float64Array, other: Float64Array): [re: number, im: number] {
  let [re, im] = [0, 0];
  for (let at = 0; at < state.length; at += 2) {
    re += state[at] * other[at] + state[at + 1] * other[at + 1];
    im += state[at] * other[at + 1] - state[at + 1] * other[at];
  }
  return [re, im];
}

/** Removes from a tangent its part along the state. */
function project(tangent: Float64Array, state: Float64Array): void {
  const [re, im] = overlapOf(state, tangent);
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
    const tangents = new Float64Array(count * outputWidth);
    const slopes = slopesOf(evaluator, routine, stencil, inputs, columns.slice(first, first + count));
    for (const [row, tangent] of slopes.entries()) {
      project(tangent, state);
      tangents.set(tangent, row * outputWidth);
    }
    metric.set(evaluator.pullBack(repeatedRow([inputs], count), tangents), first * inputWidth);
  }
  return metric;
}
