import type { Evaluator, Routine } from '../engines/routine.js';
import { rowChunks } from '../support/memory.js';
import { placeOf, type Rows, repeatedRow, someRows, tableOf } from '../support/rows.js';

/**
 * A pair of circuits, with some columns shifted up in one and down in the other. The difference of their
 * results, times a column's weight, adds to that column's gradient.
 */
export type Probe = readonly { readonly column: number; readonly shift: number; readonly weight: number }[];

/** The probes for some columns. Parameter shift, finite differences and SPSA differ only in this. */
export type Stencil = (columns: readonly number[]) => Probe[];

/** Sample by sample and probe by probe: the row shifted up, then the row shifted down. */
function shiftedRows(inputs: Float64Array, width: number, probes: readonly Probe[]): Rows {
  const write: Rows['write'] = (target, first, count) => {
    for (let row = 0; row < count; row++) {
      const pair = Math.floor((first + row) / 2);
      const [sample, direction] = [Math.floor(pair / probes.length), (first + row) % 2 ? -1 : 1];
      target.set(inputs.subarray(sample * width, (sample + 1) * width), row * width);
      for (const { column, shift } of probes[pair % probes.length]) target[row * width + column] += direction * shift;
    }
  };
  return { count: 2 * (inputs.length / width) * probes.length, shared: 0, write };
}

/** Runs every probe for every row as one batch, and visits each difference of outputs. The difference is reused. */
export function visitDifferences(
  evaluator: Evaluator,
  { inputWidth, outputWidth }: Routine,
  inputs: Rows,
  probes: readonly Probe[],
  visit: (row: number, probe: Probe, difference: Float64Array) => void,
): void {
  if (probes.length === 0) return;
  const difference = new Float64Array(outputWidth);
  const shifted = shiftedRows(tableOf(inputs, inputWidth), inputWidth, probes);
  for (const [first, count] of rowChunks(shifted.count / 2, 2 * (inputWidth + outputWidth))) {
    const outputs = evaluator.run(someRows(shifted, 2 * first, 2 * count));
    for (let pair = 0; pair < count; pair++) {
      const up = 2 * pair * outputWidth;
      for (let output = 0; output < outputWidth; output++)
        difference[output] = outputs[up + output] - outputs[up + outputWidth + output];
      visit(Math.floor((first + pair) / probes.length), probes[(first + pair) % probes.length], difference);
    }
  }
}

/** The derivative of one row's outputs for each of the columns, by a stencil that shifts them one at a time. */
export function slopesOf(
  evaluator: Evaluator,
  widths: Routine,
  stencil: Stencil,
  inputs: Float64Array,
  columns: readonly number[],
): Float64Array[] {
  const slopes = new Map(columns.map((column) => [column, new Float64Array(widths.outputWidth)]));
  visitDifferences(
    evaluator,
    widths,
    repeatedRow([inputs]),
    stencil(columns),
    (_, [{ column, weight }], difference) => {
      const slope = slopes.get(column) as Float64Array;
      for (let at = 0; at < slope.length; at++) slope[at] += weight * difference[at];
    },
  );
  return [...slopes.values()];
}

/** Adds the probes' estimate of the gradient of Σ upstream · outputs to `gradient`, which is laid out like `inputs`. */
export function addProbedGradient(
  evaluator: Evaluator,
  routine: Routine,
  inputs: Rows,
  probes: readonly Probe[],
  upstream: Float64Array,
  gradient: Float64Array,
): void {
  const { inputWidth, outputWidth } = routine;
  visitDifferences(evaluator, routine, inputs, probes, (row, probe, difference) => {
    let slope = 0;
    for (let output = 0; output < outputWidth; output++)
      slope += upstream[row * outputWidth + output] * difference[output];
    for (const { column, weight } of probe) gradient[placeOf(inputs, inputWidth, row, column)] += weight * slope;
  });
}
