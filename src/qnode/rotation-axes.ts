/** The rotations whose axis Rotoselect may choose. */
import type { Axes, Axis } from '../../optim/loop/objective.js';
import type { Circuit } from '../circuit/circuit.js';
import { subexpressions } from '../circuit/expressions/algebra.js';
import type { ParameterArray } from '../circuit/expressions/expression.js';
import { GATES } from '../circuit/gates/table.js';
import { type GateOperation, scalarsOf } from '../circuit/operation.js';
import { describe } from '../support/checks.js';
import { groupBy, range } from '../support/lists.js';

const ROTATIONS = { X: GATES.rx, Y: GATES.ry, Z: GATES.rz };

/** An element has an axis if it is the only trainable part of one rx, ry or rz, and is in no other operation. */
export class RotationAxes {
  readonly axes: Axes;
  private readonly names: readonly string[];
  /** For each element with an axis, the position of its gate. */
  private readonly positions: readonly (number | undefined)[];

  constructor(
    private readonly who: string,
    private readonly circuit: Circuit,
    weights: readonly ParameterArray[],
  ) {
    const { operations } = circuit;
    const uses = operations.flatMap((operation, position) => {
      const names = subexpressions(scalarsOf(operation)).flatMap(({ node }) =>
        node.kind === 'element' && node.array.trainable ? [node.array.elementName(node.index)] : [],
      );
      const free = names.length === 1 && operation.kind === 'gate' && Object.values(ROTATIONS).includes(operation.gate);
      return names.map((name) => ({ name, position: free ? position : undefined }));
    });
    const byName = groupBy(uses, ({ name }) => name);
    this.names = weights.flatMap((array) => range(array.size).map((index) => array.elementName(index)));
    this.positions = this.names.map((name) => {
      const own = byName.get(name);
      return own?.length === 1 ? own[0].position : undefined;
    });
    this.axes = this.positions.map((position) =>
      position === undefined ? null : ((operations[position] as GateOperation).gate.axes as Axis),
    );
  }

  circuitWith(axes: Axes): Circuit {
    const { who, circuit, names, positions } = this;
    if (axes?.length !== names.length)
      throw new RangeError(`${who}: the axes must be a list of ${names.length}, got ${describe(axes)}`);
    const operations = [...circuit.operations];
    for (const [element, axis] of axes.entries()) {
      const position = positions[element];
      if (axis === null) continue;
      if (position === undefined || !Object.hasOwn(ROTATIONS, axis)) {
        const needed =
          position === undefined ? 'null, as it is not the angle of a single rx, ry or rz' : "'X', 'Y' or 'Z'";
        throw new RangeError(`${who}: the axis of ${names[element]} must be ${needed}, got ${describe(axis)}`);
      }
      operations[position] = { ...(operations[position] as GateOperation), gate: ROTATIONS[axis] };
    }
    return circuit.withOperations(who, operations);
  }
}
