import * as tf from '@tensorflow/tfjs';
import '../../tfjs/install.js';
import type { FunctionName } from '../../circuit/expressions/functions.js';
import type { Worksheet, WorksheetCall } from '../../circuit/expressions/worksheet.js';
import { plural } from '../../support/checks.js';
import { groupBy, range } from '../../support/lists.js';
import { isGpuBackend } from '../../tfjs/device.js';
import { takeColumns } from './columns.js';
import { exactTable } from './exact-table.js';
import { applied } from './functions.js';
import { checkIndices, checkTensorSize } from './limits.js';

/** Calls of one function that do not depend on each other, with each operand's columns in the pool. */
interface CallGroup {
  readonly name: FunctionName;
  readonly operands: readonly (readonly number[])[];
  readonly flat: readonly boolean[];
}

/** Evaluates a worksheet in tfjs ops. A pool of columns starts with the arrays and the constants, and each group of calls adds to it. */
export class TensorWorksheet {
  private readonly constants: number[] = [];
  private readonly levels: CallGroup[][];
  private readonly roots: number[];
  private readonly width: number;

  constructor(
    private readonly who: string,
    private readonly worksheet: Worksheet,
  ) {
    const { nodes, roots, arrays } = worksheet;
    const arrayStarts = [0];
    for (const { size } of arrays) arrayStarts.push((arrayStarts.at(-1) as number) + size);
    let width = arrayStarts[arrays.length];
    const places: number[] = [];
    const depths: number[] = [];
    for (const [index, node] of nodes.entries()) {
      depths[index] = node.kind === 'call' ? 1 + Math.max(...node.operands.map((operand) => depths[operand])) : 0;
      if (node.kind === 'element') places[index] = arrayStarts[node.array] + node.index;
      if (node.kind === 'constant') {
        places[index] = width++;
        this.constants.push(node.value);
      }
    }
    const calls = range(nodes.length).filter((index) => depths[index] > 0);
    const byDepth = groupBy(
      calls.sort((a, b) => depths[a] - depths[b]),
      (index) => depths[index],
    );
    const callAt = (index: number): WorksheetCall => nodes[index] as WorksheetCall;
    const flatOf = (index: number): boolean[] => [0, 1].map((position) => worksheet.isFlatAtZero(index, position));
    this.levels = [...byDepth.values()].map((level) =>
      [...groupBy(level, (index) => `${callAt(index).name} ${flatOf(index)}`).values()].map((members) => {
        for (const index of members) places[index] = width++;
        const operandsOf = (index: number): readonly number[] => callAt(index).operands;
        return {
          name: callAt(members[0]).name,
          flat: flatOf(members[0]),
          operands: operandsOf(members[0]).map((_, position) =>
            members.map((index) => places[operandsOf(index)[position]]),
          ),
        };
      }),
    );
    this.roots = roots.map((root) => places[root]);
    this.width = width;
  }

  /** From each array as [rows, size] or [1, size] to the columns as [rows, columns], of which there is at least one. */
  evaluate(arrays: readonly tf.Tensor[], rows: number): tf.Tensor {
    if (this.roots.length === 0) return tf.zeros([rows, 1]);
    checkIndices(this.who, 'the table of angles and their formulas', this.width);
    checkTensorSize(
      this.who,
      `the table of angles for ${plural(rows, 'sample')}`,
      rows * Math.max(this.width, this.roots.length),
    );
    const inOps = (given: readonly tf.Tensor[]): tf.Tensor => this.inOps(given, rows);
    return tf.tidy(() => (isGpuBackend() ? inOps(arrays) : exactTable(this.worksheet, arrays, rows, inOps)));
  }

  private inOps(arrays: readonly tf.Tensor[], rows: number): tf.Tensor {
    const constants = this.constants.length > 0 ? [tf.tensor2d([this.constants])] : [];
    const repeated = (part: tf.Tensor): tf.Tensor =>
      part.shape[0] === rows ? part : tf.add(part, tf.zeros([rows, 1]));
    let pool = tf.concat([...arrays, ...constants].map(repeated), 1);
    for (const level of this.levels) {
      const earlier = pool;
      const results = level.map(({ name, operands, flat }) => {
        const [a, b = a] = operands.map((columns) => takeColumns(earlier, columns));
        return applied(name, a, b, flat);
      });
      pool = tf.concat([earlier, ...results], 1);
      tf.dispose([earlier, ...results]);
    }
    return takeColumns(pool, this.roots);
  }
}
