import type { NestedNumbers } from '../../optim/loop/objective.js';
import type { ParameterArray } from '../circuit/expressions/expression.js';
import { readValue, requiredValue, type Values } from '../circuit/expressions/values.js';
import type { BatchValue } from '../circuit/expressions/worksheet.js';
import { checkList, checkNumber, checkRecord, describe, plural } from '../support/checks.js';
import { chunked, range } from '../support/lists.js';

export function nested(values: readonly NestedNumbers[], shape: readonly number[]): NestedNumbers {
  return shape.reduceRight((items, extent) => chunked(items, extent), values)[0];
}

/** Where each array's numbers come from: the point, or the values that were given once. */
export class WeightLayout {
  readonly weights: readonly ParameterArray[];
  readonly elements: readonly string[];
  readonly fixed: readonly (Float64Array | undefined)[];
  private readonly starts = new Map<ParameterArray, number>();

  constructor(
    private readonly who: string,
    private readonly arrays: readonly ParameterArray[],
    values: Values,
  ) {
    this.weights = arrays.filter(({ trainable }) => trainable);
    if (this.weights.length === 0)
      throw new Error(`${this.who}: the circuit has no trainable weights, so there is nothing to train`);
    const trained = this.weights.find(({ name }) => Object.hasOwn(values, name));
    if (trained)
      throw new Error(
        `${this.who}: values has the ${trained}, which is trained; give it to minimize as start, or freeze it`,
      );
    this.fixed = arrays.map((array) =>
      array.trainable ? undefined : readValue(this.who, array, requiredValue(this.who, values, array)),
    );
    this.elements = this.weights.flatMap((array) => range(array.size).map((index) => array.elementName(index)));
    let start = 0;
    for (const array of this.weights) {
      this.starts.set(array, start);
      start += array.size;
    }
  }

  flatten(values: Readonly<Record<string, unknown>>): number[] {
    const names = this.weights.map(({ name }) => name);
    const unknown = Object.keys(checkRecord(this.who, 'the values', values)).find((name) => !names.includes(name));
    if (unknown !== undefined)
      throw new RangeError(
        `${this.who}: a value was given for ${describe(unknown)}, but the trainable weights are: ${names.join(', ')}`,
      );
    return this.weights.flatMap((array) => [...readValue(this.who, array, requiredValue(this.who, values, array))]);
  }

  unflatten(x: readonly number[]): Record<string, NestedNumbers> {
    const point = this.checked(x);
    return Object.fromEntries(
      this.weights.map((array) => [array.name, nested(this.partOf(point, array), array.shape)]),
    );
  }

  /** A row for each point. */
  batchOf(points: readonly (readonly number[])[]): BatchValue[] {
    const rows = points.map((x) => this.checked(x));
    return this.arrays.map((array, index) => {
      const fixed = this.fixed[index];
      if (fixed) return { data: fixed, shared: true };
      const data = new Float64Array(rows.length * array.size);
      for (const [row, x] of rows.entries()) data.set(this.partOf(x, array), row * array.size);
      return { data, shared: rows.length === 1 };
    });
  }

  private checked(x: unknown): number[] {
    const point = checkList(this.who, 'a point', x).map((value) => checkNumber(this.who, 'each parameter', value));
    if (point.length === this.elements.length) return point;
    throw new RangeError(
      `${this.who}: the weights have ${plural(this.elements.length, 'element')}, got a point of ${point.length}`,
    );
  }

  private partOf(x: readonly number[], array: ParameterArray): number[] {
    const start = this.starts.get(array) as number;
    return x.slice(start, start + array.size);
  }
}
