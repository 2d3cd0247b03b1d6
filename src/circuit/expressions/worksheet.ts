import type { Rows } from '../../support/rows.js';
import { subexpressions } from './algebra.js';
import type { ParameterArray, Scalar } from './expression.js';
import { FUNCTIONS, type FunctionName } from './functions.js';
import { declare } from './parameters.js';

export type WorksheetNode =
  | { readonly kind: 'constant'; readonly value: number }
  | { readonly kind: 'element'; readonly array: number; readonly index: number }
  | { readonly kind: 'call'; readonly name: FunctionName; readonly operands: readonly number[] };

/** An array's numbers for a batch: one value that all rows share, or one for each row. */
export interface BatchValue {
  readonly data: Float64Array;
  readonly shared: boolean;
}

/** Many expressions as one list of steps, operands first, with every common part listed once. */
export class Worksheet {
  readonly nodes: WorksheetNode[] = [];
  /** The node of each column. */
  readonly roots: readonly number[];
  readonly arrays: readonly ParameterArray[];

  /** `declared` arrays come first, whether or not the columns use them. */
  constructor(who: string, columns: readonly Scalar[], declared: readonly ParameterArray[] = []) {
    const known = new Map<string, ParameterArray>();
    for (const array of declared) declare(who, known, array);
    const positions = new Map([...known.keys()].map((name, position) => [name, position]));
    const numbered = new Map<Scalar, number>();
    const add = (value: Scalar, node: WorksheetNode): number => {
      numbered.set(value, this.nodes.length);
      return this.nodes.push(node) - 1;
    };
    const nodeOf = (value: Scalar): number =>
      numbered.get(value) ?? add(value, { kind: 'constant', value: value as number });
    for (const expression of subexpressions(columns)) {
      const { node } = expression;
      if (node.kind === 'call') {
        add(expression, { kind: 'call', name: node.name, operands: node.operands.map(nodeOf) });
        continue;
      }
      declare(who, known, node.array);
      const array = positions.get(node.array.name) ?? positions.size;
      positions.set(node.array.name, array);
      add(expression, { kind: 'element', array, index: node.index });
    }
    this.roots = columns.map(nodeOf);
    this.arrays = [...known.values()];
  }

  /** For each node, whether it depends on one of the chosen arrays. */
  dependsOn(chosen: readonly boolean[]): Uint8Array {
    const depends = new Uint8Array(this.nodes.length);
    for (let index = 0; index < depends.length; index++) {
      const node = this.nodes[index];
      if (node.kind === 'element') depends[index] = Number(chosen[node.array]);
      else if (node.kind === 'call')
        depends[index] = depends[node.operands[0]] | depends[node.operands[1] ?? node.operands[0]];
    }
    return depends;
  }

  /** The columns that depend on one of the chosen arrays. */
  columnsUsing(chosen: readonly boolean[]): number[] {
    const depends = this.dependsOn(chosen);
    return this.roots.flatMap((root, column) => (depends[root] ? [column] : []));
  }
}

/** A worksheet's values for a batch. What all rows share is computed once. */
export class Trace implements Rows {
  readonly shared: number;
  /** Row r of a node is at `starts[node] + r * varies[node]`. */
  private readonly varies: Uint8Array;
  private readonly starts: Int32Array;
  private readonly values: Float64Array;

  constructor(
    private readonly worksheet: Worksheet,
    private readonly given: readonly BatchValue[],
    readonly count: number,
    mostShared: number,
  ) {
    this.varies = worksheet.dependsOn(given.map(({ shared }) => !shared));
    const firstVarying = worksheet.roots.findIndex((root, column) => column === mostShared || this.varies[root]);
    this.shared = firstVarying < 0 ? worksheet.roots.length : firstVarying;
    this.starts = new Int32Array(worksheet.nodes.length + 1);
    for (let node = 0; node < worksheet.nodes.length; node++)
      this.starts[node + 1] = this.starts[node] + this.countOf(node);
    this.values = new Float64Array(this.starts[worksheet.nodes.length]);
    for (let node = 0; node < worksheet.nodes.length; node++) this.evaluate(node);
  }

  at(row: number, column: number): number {
    const node = this.worksheet.roots[column];
    return this.values[this.starts[node] + row * this.varies[node]];
  }

  write(table: Float64Array, first: number, count: number): void {
    const { values, starts, varies, shared } = this;
    const { roots } = this.worksheet;
    for (let column = 0; column < roots.length; column++) {
      const step = varies[roots[column]];
      const start = starts[roots[column]] + first * step;
      for (let row = 0, at = column; row < (column < shared ? 1 : count); row++, at += roots.length - shared)
        table[at] = values[start + row * step];
    }
  }

  /** The first column and row whose value is not finite, if there is one. */
  findNonFinite(): { column: number; row: number } | undefined {
    const { values, starts } = this;
    const { roots } = this.worksheet;
    for (let column = 0; column < roots.length; column++) {
      for (let at = starts[roots[column]]; at < starts[roots[column] + 1]; at++) {
        if (!Number.isFinite(values[at])) return { column, row: at - starts[roots[column]] };
      }
    }
    return undefined;
  }

  /** From a gradient for each entry of the table to one for each array, laid out like its value. */
  pullBack(tableGradient: Float64Array): Float64Array[] {
    const { nodes, roots } = this.worksheet;
    const { starts, varies, shared, count: rows } = this;
    const adjoints = new Float64Array(this.values.length);
    for (let column = 0; column < roots.length; column++) {
      const [start, step] = [starts[roots[column]], varies[roots[column]]];
      for (let row = 0, at = column; row < (column < shared ? 1 : rows); row++, at += roots.length - shared)
        adjoints[start + row * step] += tableGradient[at];
    }
    const gradients = this.given.map(({ data }) => new Float64Array(data.length));
    for (let node = nodes.length - 1; node >= 0; node--) this.propagate(node, adjoints, gradients);
    return gradients;
  }

  private countOf(node: number): number {
    return this.varies[node] ? this.count : 1;
  }

  private evaluate(index: number): void {
    const { values, starts, varies } = this;
    const node = this.worksheet.nodes[index];
    const [start, count] = [starts[index], this.countOf(index)];
    if (node.kind === 'constant') {
      values[start] = node.value;
    } else if (node.kind === 'element') {
      const [{ data }, { size }] = [this.given[node.array], this.worksheet.arrays[node.array]];
      for (let row = 0; row < count; row++) values[start + row] = data[row * size + node.index];
    } else {
      const { value } = FUNCTIONS[node.name];
      const [a, b = a] = node.operands;
      for (let row = 0; row < count; row++) {
        values[start + row] = value(values[starts[a] + row * varies[a]], values[starts[b] + row * varies[b]]);
      }
    }
  }

  private propagate(index: number, adjoints: Float64Array, gradients: readonly Float64Array[]): void {
    const { values, starts, varies } = this;
    const node = this.worksheet.nodes[index];
    const [start, count] = [starts[index], this.countOf(index)];
    if (node.kind === 'element') {
      const [gradient, { size }] = [gradients[node.array], this.worksheet.arrays[node.array]];
      for (let row = 0; row < count; row++) gradient[row * size + node.index] += adjoints[start + row];
    } else if (node.kind === 'call') {
      const [a, b = a] = node.operands;
      for (const [position, operand] of node.operands.entries()) {
        if (this.worksheet.nodes[operand].kind === 'constant') continue;
        const slope = FUNCTIONS[node.name].slopes[position];
        for (let row = 0; row < count; row++) {
          const adjoint = adjoints[start + row];
          // A part with no effect stays without one, even where its slope is infinite.
          if (adjoint === 0) continue;
          adjoints[starts[operand] + row * varies[operand]] +=
            adjoint *
            slope(values[starts[a] + row * varies[a]], values[starts[b] + row * varies[b]], values[start + row]);
        }
      }
    }
  }
}
