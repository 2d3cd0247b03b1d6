/** Expressions, and the named arrays whose elements are their leaves. Each is defined by the other. */
import { checkInteger, checkList, checkOptions, describe, shapeText } from '../../support/checks.js';
import { range, sizeOf } from '../../support/lists.js';
import { FUNCTIONS, type FunctionName } from './functions.js';
import { expressionText } from './text.js';

const MOST_ELEMENTS = 2 ** 24;
const MOST_AXES = 16;
export const NAME = /^[\p{L}_][\p{L}\p{N}_]{0,99}$/u;

/** A number, or an expression of inputs and weights. Angles and coefficients are scalars. */
export type Scalar = number | Expression;

/** @internal */
export type ExpressionNode =
  | { readonly kind: 'element'; readonly array: ParameterArray; readonly index: number }
  | { readonly kind: 'call'; readonly name: FunctionName; readonly operands: readonly Scalar[] };

/**
 * A differentiable formula of inputs and weights. Expressions never change, so they can be shared.
 *
 * @example
 * const x = input('x', [2]);
 * x.at(0).mul(x.at(1)).add(0.5).sin();
 */
export class Expression {
  /** @internal */
  readonly node: ExpressionNode;

  /** @internal */
  constructor(node: ExpressionNode) {
    this.node = node;
  }

  add(other: Scalar): Expression {
    return call('add', this, other);
  }

  sub(other: Scalar): Expression {
    return call('sub', this, other);
  }

  mul(other: Scalar): Expression {
    return call('mul', this, other);
  }

  div(other: Scalar): Expression {
    return call('div', this, other);
  }

  pow(exponent: Scalar): Expression {
    return call('pow', this, exponent);
  }

  neg(): Expression {
    return call('neg', this);
  }

  sin(): Expression {
    return call('sin', this);
  }

  cos(): Expression {
    return call('cos', this);
  }

  tan(): Expression {
    return call('tan', this);
  }

  arcsin(): Expression {
    return call('arcsin', this);
  }

  arccos(): Expression {
    return call('arccos', this);
  }

  arctan(): Expression {
    return call('arctan', this);
  }

  exp(): Expression {
    return call('exp', this);
  }

  log(): Expression {
    return call('log', this);
  }

  sqrt(): Expression {
    return call('sqrt', this);
  }

  tanh(): Expression {
    return call('tanh', this);
  }

  /** 1 / (1 + e^−x) */
  sigmoid(): Expression {
    return call('sigmoid', this);
  }

  /** Its slope at 0 is 0, as that of `tf.abs` is. */
  abs(): Expression {
    return call('abs', this);
  }

  /** The formula, such as `x[0]*x[1] + 0.5`. A very long one is cut short. */
  toString(): string {
    return expressionText(this);
  }
}

/** What makes an array a part of a declared one, whose name and values it has. */
interface Part {
  /** Such as `w[0]` or `w[:,1:3]`. */
  readonly label: string;
  element(flatIndex: number): Expression;
}

/** A named array of numbers that are given later: an input (one value per sample) or a weight (shared by a batch). */
export class ParameterArray {
  readonly name: string;
  readonly role: 'input' | 'weight';
  readonly shape: readonly number[];
  /** The number of elements. */
  readonly size: number;
  /** True for a weight that is not frozen. */
  readonly trainable: boolean;
  readonly #elements = new Map<number, Expression>();
  readonly #part: Part | undefined;

  /** @internal */
  constructor(role: 'input' | 'weight', name: string, shape: readonly number[], trainable: boolean, part?: Part) {
    if (typeof name !== 'string' || !NAME.test(name) || name === '__proto__') {
      throw new TypeError(
        `${role}: the name must be up to 100 letters, digits and underscores, not starting with a digit, got ${describe(name)}`,
      );
    }
    const extents = checkList(role, `the shape of '${name}'`, shape);
    checkInteger(role, `the number of axes of '${name}'`, extents.length, { max: MOST_AXES });
    this.name = name;
    this.role = role;
    this.shape = Object.freeze(
      extents.map((extent) => checkInteger(role, `each axis of '${name}'`, extent, { min: 1 })),
    );
    this.size = checkInteger(role, `the size of '${name}'`, sizeOf(this.shape), { max: MOST_ELEMENTS });
    this.trainable = trainable;
    this.#part = part;
  }

  /** @internal The name, with the indices of a row or slice. */
  get label(): string {
    return this.#part?.label ?? this.name;
  }

  /** One element, by an index for each axis: `w.at(1, 2)`, or `theta.at()` for the shape `[]`. With fewer, it is `row`. */
  at(...indices: number[]): Expression {
    // The type stays that of an element, since it does not know the number of axes.
    if (indices.length > 0 && indices.length < this.shape.length) return this.row(...indices) as never;
    return this.element(this.#positionOf('at', indices, indices.length === this.shape.length));
  }

  /**
   * What lies at these indices of the first axes. It goes wherever a whole array does.
   *
   * @example
   * new Circuit(2).each('ry', { angles: weight('w', [3, 2]).row(0) });
   */
  row(...indices: number[]): ParameterArray {
    const shape = this.shape.slice(indices.length);
    const first = this.#positionOf('row', indices, indices.length > 0) * sizeOf(shape);
    return this.part(`${this.label}[${indices}]`, shape, (index) => this.element(first + index));
  }

  /**
   * The part from `start` up to but not including `end`, along the first axis or another. Negative places count from the end.
   *
   * @example
   * angleEmbedding(input('x', [6]).slice(0, 4));
   */
  slice(start: number, end?: number, options: { axis?: number } = {}): ParameterArray {
    const who = `${this.label}.slice`;
    if (this.shape.length === 0) throw new RangeError(`${who}: the ${this} has no axis to slice`);
    const { axis = 0 } = checkOptions(who, options, ['axis']);
    const extent = this.shape[checkInteger(who, 'axis', axis, { min: 0, below: this.shape.length })];
    const [from, to] = Object.entries({ start, end: end ?? extent })
      .map(([what, place]) => checkInteger(who, what, place, { min: -extent, max: extent }))
      .map((place) => (place < 0 ? place + extent : place));
    if (to <= from) throw new RangeError(`${who}: the ${this} has nothing from ${from} up to ${to}`);
    const stride = sizeOf(this.shape.slice(axis + 1));
    const run = (to - from) * stride;
    return this.part(`${this.label}[${':,'.repeat(axis)}${from}:${to}]`, this.shape.with(axis, to - from), (index) =>
      this.element((Math.floor(index / run) * extent + from) * stride + (index % run)),
    );
  }

  /** All elements, with the last axis changing fastest. */
  elements(): Expression[] {
    return range(this.size).map((index) => this.element(index));
  }

  toString(): string {
    const role = this.role === 'weight' && !this.trainable ? 'frozen weight' : this.role;
    return `${role} '${this.label}' of shape ${shapeText(this.shape)}`;
  }

  /** @internal */
  part(label: string, shape: readonly number[], element: Part['element']): ParameterArray {
    return new ParameterArray(this.role, this.name, shape, this.trainable, { label, element });
  }

  /** @internal */
  element(flatIndex: number): Expression {
    if (this.#part) return this.#part.element(flatIndex);
    const element = this.#elements.get(flatIndex) ?? new Expression({ kind: 'element', array: this, index: flatIndex });
    this.#elements.set(flatIndex, element);
    return element;
  }

  /** @internal */
  elementName(flatIndex: number): string {
    const indices = this.shape.map(
      (extent, axis) => Math.floor(flatIndex / sizeOf(this.shape.slice(axis + 1))) % extent,
    );
    return indices.length > 0 ? `${this.name}[${indices.join(',')}]` : this.name;
  }

  #positionOf(method: string, indices: readonly number[], areEnough: boolean): number {
    if (areEnough && indices.every((index, axis) => Number.isInteger(index) && index >= 0 && index < this.shape[axis]))
      return indices.reduce((flat, index, axis) => flat * this.shape[axis] + index, 0);
    throw new RangeError(
      `${this.label}.${method}(${indices.map(describe).join(', ')}): '${this.label}' has shape ${shapeText(this.shape)}, ` +
        'and needs one index from 0 for each axis, or for a row, for the first ones',
    );
  }
}

function call(name: FunctionName, ...operands: Scalar[]): Expression {
  for (const operand of operands) checkScalar(name, 'the operand', operand);
  if (name === 'div' && operands[1] === 0) throw new RangeError(`div: cannot divide ${operands[0]} by 0`);
  return new Expression({ kind: 'call', name, operands });
}

export function checkScalar(who: string, what: string, value: unknown): Scalar {
  if (value instanceof Expression || (typeof value === 'number' && Number.isFinite(value))) return value;
  const Refusal = typeof value === 'number' ? RangeError : TypeError;
  const got = value instanceof ParameterArray ? `the ${value}` : describe(value);
  throw new Refusal(`${who}: ${what} must be a finite number or an expression such as w.at(0), got ${got}`);
}

/** Applies a function to scalars. Numbers give a number. */
export function compute(name: FunctionName, ...operands: Scalar[]): Scalar {
  if (operands.some((operand) => operand instanceof Expression)) return call(name, ...operands);
  const [a, b] = operands as number[];
  return FUNCTIONS[name].value(a, b);
}
