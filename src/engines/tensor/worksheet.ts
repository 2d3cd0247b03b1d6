import * as tf from '@tensorflow/tfjs';
import '../../tfjs/install.js';
import type { FunctionName } from '../../circuit/expressions/functions.js';
import type { Worksheet, WorksheetNode } from '../../circuit/expressions/worksheet.js';
import { groupBy, range } from '../../support/lists.js';
import { takeColumns } from './columns.js';

const OPERATIONS: Readonly<Record<FunctionName, (a: tf.Tensor, b: tf.Tensor) => tf.Tensor>> = {
  add: tf.add,
  sub: tf.sub,
  mul: tf.mul,
  div: tf.div,
  pow: tf.pow,
  arctan2: tf.atan2,
  neg: tf.neg,
  sin: tf.sin,
  cos: tf.cos,
  tan: tf.tan,
  arcsin: tf.asin,
  arccos: tf.acos,
  arctan: tf.atan,
  exp: tf.exp,
  log: tf.log,
  sqrt: tf.sqrt,
};

type Call = WorksheetNode & { kind: 'call' };

/** Calls of one function that do not depend on each other, with each operand's columns in the pool. */
interface CallGroup {
  readonly name: FunctionName;
  readonly operands: readonly (readonly number[])[];
}

/** Evaluates a worksheet in tfjs ops. A pool of columns starts with the arrays and the constants, and each group of calls adds to it. */
export class TensorWorksheet {
  private readonly constants: number[] = [];
  private readonly levels: CallGroup[][];
  private readonly roots: number[];

  constructor({ nodes, roots, arrays }: Worksheet) {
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
    this.levels = [...byDepth.values()].map((level) =>
      [...groupBy(level, (index) => (nodes[index] as Call).name)].map(([name, members]) => {
        for (const index of members) places[index] = width++;
        const operandsOf = (index: number): readonly number[] => (nodes[index] as Call).operands;
        return {
          name,
          operands: operandsOf(members[0]).map((_, position) =>
            members.map((index) => places[operandsOf(index)[position]]),
          ),
        };
      }),
    );
    this.roots = roots.map((root) => places[root]);
  }

  /** From each array as [rows, size] or [1, size] to the columns as [rows, columns], of which there is at least one. */
  evaluate(arrays: readonly tf.Tensor[], rows: number): tf.Tensor {
    return tf.tidy(() => {
      if (this.roots.length === 0) return tf.zeros([rows, 1]);
      const constants = this.constants.length > 0 ? [tf.tensor2d([this.constants])] : [];
      const repeated = (part: tf.Tensor): tf.Tensor =>
        part.shape[0] === rows ? part : tf.add(part, tf.zeros([rows, 1]));
      let pool = tf.concat([...arrays, ...constants].map(repeated), 1);
      for (const level of this.levels) {
        const earlier = pool;
        const results = level.map(({ name, operands }) => {
          const [a, b] = operands.map((columns) => takeColumns(earlier, columns));
          return OPERATIONS[name](a, b);
        });
        pool = tf.concat([earlier, ...results], 1);
        tf.dispose([earlier, ...results]);
      }
      return takeColumns(pool, this.roots);
    });
  }
}
