import type { Circuit } from '../circuit/circuit.js';
import type { Trace } from '../circuit/expressions/trace.js';
import type { Values } from '../circuit/expressions/values.js';
import type { BatchValue } from '../circuit/expressions/worksheet.js';
import { simdEvaluator } from '../engines/choice.js';
import type { AdjointEvaluator } from '../engines/routine.js';
import { columnMetric } from '../gradients/metric.js';
import { state } from '../operators/measurement.js';
import { checkOptions } from '../support/checks.js';
import { range } from '../support/lists.js';
import { checkMemory } from '../support/memory.js';
import { tableOf } from '../support/rows.js';
import { Query } from './query.js';

export interface MetricTensor {
  /** The weight element of each row and column, such as 'w[0,1]': the trainable weights in the circuit's order. */
  readonly elements: string[];
  readonly matrix: number[][];
}

/** A circuit's metric tensor, compiled once for many points. */
export class Metric {
  readonly query: Query;
  private readonly evaluator: AdjointEvaluator;

  constructor(who: string, circuit: Circuit) {
    this.query = new Query(who, circuit, state());
    this.evaluator = simdEvaluator(who, this.query.routine);
  }

  /** With J the Jacobian of the columns for the weights, it is Jᵀ G J: the worksheet's pull-back, from either side. */
  at(values: readonly BatchValue[]): number[][] {
    const { who, routine, arrays, formulas } = this.query;
    const { inputWidth } = routine;
    const columns = this.query.columnsToShift(arrays.map(({ trainable }) => trainable));
    const size = arrays.reduce((count, array) => count + (array.trainable ? array.size : 0), 0);
    checkMemory(who, `a metric tensor of ${size} weights`, 8 * (columns.length + size) * (inputWidth + size));
    const trace = formulas.trace(values, 1);
    const byColumn = columnMetric(this.evaluator, routine, tableOf(trace, inputWidth), columns);
    const half = columns.map((_, row) =>
      this.toWeights(trace, byColumn.subarray(row * inputWidth, (row + 1) * inputWidth)),
    );
    return range(size).map((element) => {
      const row = new Float64Array(inputWidth);
      for (const [index, column] of columns.entries()) row[column] = half[index][element];
      return this.toWeights(trace, row);
    });
  }

  private toWeights(trace: Trace, forColumns: Float64Array): number[] {
    return trace
      .pullBack(forColumns)
      .flatMap((gradient, array) => (this.query.arrays[array].trainable ? [...gradient] : []));
  }
}

/**
 * The full Fubini-Study metric of the circuit's state, Re⟨∂ᵢψ|∂ⱼψ⟩ − ⟨∂ᵢψ|ψ⟩⟨ψ|∂ⱼψ⟩, for its trainable weights at one
 * point, in float64. It is a quarter of the quantum Fisher information.
 *
 * @example
 * const w = weight('w', [2]);
 * metricTensor(new Circuit(1).ry(w.at(0), 0).rz(w.at(1), 0), { values: { w: [0.4, 0.1] } }).matrix;
 */
export function metricTensor(circuit: Circuit, options: { values: Values }): MetricTensor {
  const metric = new Metric('metricTensor', circuit);
  const { values = {} } = checkOptions('metricTensor', options ?? {}, ['values']);
  const weights = metric.query.arrays.filter(({ trainable }) => trainable);
  if (weights.length === 0) throw new Error('metricTensor: the circuit has no trainable weights');
  return {
    elements: weights.flatMap((array) => range(array.size).map((index) => array.elementName(index))),
    matrix: metric.at(metric.query.formulas.read(values)),
  };
}
