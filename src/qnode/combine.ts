import type { Trace } from '../circuit/expressions/trace.js';
import { placeOf } from '../support/rows.js';
import type { Combination, Summand } from './readout.js';

/** A combination applied to a batch's readings. `inputs` holds the symbolic coefficients. */
export class Combined {
  readonly outputs: Float64Array;
  private readonly sums: Float64Array;
  private readonly sumWidth: number;
  private readonly readingWidth: number;

  constructor(
    private readonly combination: Combination,
    private readonly inputs: Pick<Trace, 'count' | 'shared' | 'at'>,
    private readonly readings: Float64Array,
  ) {
    const { outputs, variance, summands } = combination;
    this.sumWidth = variance ? 2 * outputs : outputs;
    this.readingWidth = readings.length / inputs.count;
    const sums = new Float64Array(inputs.count * this.sumWidth);
    for (let row = 0; row < inputs.count; row++) {
      for (const summand of summands)
        sums[row * this.sumWidth + summand.sum] += this.coefficient(row, summand) * this.mean(row, summand);
    }
    this.sums = sums;
    // Rounding, or shots, could make a variance negative.
    const varianceAt = (_: number, output: number): number =>
      Math.max(0, sums[this.meanAt(output) + outputs] - sums[this.meanAt(output)] ** 2);
    this.outputs = variance ? new Float64Array(inputs.count * outputs).map(varianceAt) : sums;
  }

  readingGradient(upstream: Float64Array): Float64Array {
    const [forSums, gradient] = [this.sumGradient(upstream), new Float64Array(this.readings.length)];
    for (let row = 0; row < this.inputs.count; row++) {
      for (const summand of this.combination.summands) {
        if (summand.reading === undefined) continue;
        gradient[row * this.readingWidth + summand.reading] +=
          forSums[row * this.sumWidth + summand.sum] * this.coefficient(row, summand);
      }
    }
    return gradient;
  }

  addCoefficientGradient(upstream: Float64Array, forInputs: Float64Array, width: number): void {
    const [forSums, rows] = [this.sumGradient(upstream), this.inputs.count];
    for (const summand of this.combination.summands) {
      for (let row = 0; row < rows && summand.column !== undefined; row++) {
        forInputs[placeOf(this.inputs, width, row, summand.column)] +=
          forSums[row * this.sumWidth + summand.sum] * this.mean(row, summand);
      }
    }
  }

  private coefficient(row: number, { factor, column }: Summand): number {
    return column === undefined ? factor : this.inputs.at(row, column);
  }

  private mean(row: number, { reading }: Summand): number {
    return reading === undefined ? 1 : this.readings[row * this.readingWidth + reading];
  }

  private meanAt(output: number): number {
    const { outputs } = this.combination;
    return output + outputs * Math.floor(output / outputs);
  }

  private sumGradient(upstream: Float64Array): Float64Array {
    if (!this.combination.variance) return upstream;
    const forSums = new Float64Array(this.sums.length);
    for (const [output, slope] of upstream.entries()) {
      const mean = this.meanAt(output);
      forSums[mean] = -2 * this.sums[mean] * slope;
      forSums[mean + this.combination.outputs] = slope;
    }
    return forSums;
  }
}
