/** Turns the statements of a circuit language into operations, or inside a gate's body, into actions for later calls. */
import type { Scalar } from '../../circuit/expressions/expression.js';
import type { Operation } from '../../circuit/operation.js';
import { describe, plural } from '../../support/checks.js';
import type { Definition } from './definitions.js';
import { evaluate, type Formula } from './formula.js';

const MOST_SIZE = 5_000_000;
const MOST_DEPTH = 100;

/** One qubit, or a list of them that a statement is repeated over. In a gate's body they number the gate's own. */
export type Operand = number | readonly number[];

/** What a gate was called with. Outside any gate, numbers are the circuit's qubits. */
interface Call {
  readonly angles: readonly Scalar[];
  readonly qubits?: readonly number[];
}

interface Action {
  readonly size: number;
  readonly depth: number;
  run(call: Call, into: Operation[]): void;
}

const OUTSIDE: Call = { angles: [] };

function placed(qubits: readonly number[], call: Call): readonly number[] {
  const places = call.qubits;
  return places ? qubits.map((qubit) => places[qubit]) : qubits;
}

/** How many times a statement is repeated. Its lists must be equally long. */
export function repetitionsOf(operands: readonly Operand[]): number {
  const lengths = operands.filter((operand) => typeof operand !== 'number').map(({ length }) => length);
  if (lengths.every((length) => length === lengths[0])) return lengths[0] ?? 1;
  throw new RangeError(`the registers must be of one size, and have ${lengths.slice(0, 10).join(', ')}`);
}

export function itemOf(operand: Operand, index: number): number {
  return typeof operand === 'number' ? operand : operand[index];
}

export class Assembler {
  operations: Operation[] = [];
  private body: Action[] | undefined;
  private spent = 0;

  /** An arrow function, so that it can be handed on. */
  readonly spend = (size: number): void => {
    this.spent += size;
    if (!(this.spent <= MOST_SIZE))
      throw new RangeError(`the program expands to more than ${MOST_SIZE} gates and steps, which is the limit`);
  };

  call(name: string, gate: Definition, formulas: readonly Formula[], operands: readonly Operand[]): void {
    if (formulas.length !== gate.angleCount || operands.length !== gate.qubitCount) {
      throw new RangeError(
        `${describe(name)} takes ${plural(gate.angleCount, 'angle')} and ${plural(gate.qubitCount, 'qubit')}, ` +
          `got ${formulas.length} and ${operands.length}`,
      );
    }
    const arithmetic = formulas.reduce((terms, { length }) => terms + length, 0);
    // Eight qubits, or eight terms of a formula, take about the memory and time of a gate.
    const size = Math.max(1, gate.size) + (operands.length >> 3) + (arithmetic >> 3);
    const count = repetitionsOf(operands);
    if (!this.body && count > 1) this.check(size * count);
    for (let index = 0; index < count; index++) {
      const qubits = operands.map((operand) => itemOf(operand, index));
      if (qubits.length > 1 && new Set(qubits).size < qubits.length)
        throw new RangeError(`${describe(name)} is given one qubit twice`);
      this.emit({
        size,
        depth: gate.depth,
        run: (call, into) =>
          gate.apply(
            formulas.map((formula) => evaluate(formula, call.angles)),
            placed(qubits, call),
            into,
          ),
      });
    }
  }

  barrier(operands: readonly Operand[]): void {
    const qubits = this.distinct(operands);
    const run: Action['run'] = (call, into) => into.push({ kind: 'barrier', qubits: placed(qubits, call) });
    this.emit({ size: 1 + (qubits.length >> 3), depth: 0, run });
  }

  /** An operation that cannot be in a gate's body. */
  add(operation: Operation): void {
    this.spend(1);
    this.operations.push(operation);
  }

  /** The operations of the statements that `read` reads, which are not added. */
  collect(read: () => void): Operation[] {
    const outer = this.operations;
    this.operations = [];
    read();
    const inner = this.operations;
    this.operations = outer;
    return inner;
  }

  /** Statements whose operations are rewritten together, given the qubits that the block names. */
  block(
    operands: readonly Operand[],
    read: () => void,
    rewrite: (operations: Operation[], qubits: readonly number[]) => readonly Operation[],
  ): void {
    const qubits = this.distinct(operands);
    const inner = this.body ? this.actionOf(read) : undefined;
    const known = inner ? undefined : this.collect(read);
    this.emit({
      size: inner?.size ?? 0,
      depth: (inner?.depth ?? 0) + 1,
      run: (call, into) => {
        const operations = known ?? [];
        inner?.run(call, operations);
        this.spend(1 + operations.length + (qubits.length >> 3));
        for (const operation of rewrite(operations, placed(qubits, call))) into.push(operation);
      },
    });
  }

  define(angleCount: number, qubitCount: number, readBody: () => void): Definition {
    const { size, depth, run } = this.actionOf(readBody);
    return {
      angleCount,
      qubitCount,
      size: size + 1,
      depth: depth + 1,
      apply: (angles, qubits, into) => run({ angles, qubits }, into),
    };
  }

  private distinct(operands: readonly Operand[]): readonly number[] {
    for (const operand of operands) if (typeof operand !== 'number') this.spend(operand.length >> 3);
    const [first] = operands;
    // A register has no qubit twice, and sharing its list keeps a barrier on a wide one cheap.
    return operands.length === 1 && typeof first !== 'number' && Object.isFrozen(first)
      ? first
      : [...new Set(operands.flat())];
  }

  /** Refuses at once what would pass the limit later. */
  private check(size: number): void {
    this.spend(size);
    this.spent -= size;
  }

  private actionOf(read: () => void): Action {
    const [outer, actions] = [this.body, [] as Action[]];
    this.body = actions;
    read();
    this.body = outer;
    return {
      size: actions.reduce((sum, { size }) => sum + size, 0),
      depth: actions.reduce((deepest, { depth }) => Math.max(deepest, depth), 0),
      run: (call, into) => {
        for (const action of actions) action.run(call, into);
      },
    };
  }

  private emit(action: Action): void {
    if (action.depth > MOST_DEPTH)
      throw new RangeError(`gates are nested more than ${MOST_DEPTH} deep here, which is the limit`);
    this.spend(this.body ? 1 : action.size);
    if (this.body) this.body.push(action);
    else action.run(OUTSIDE, this.operations);
  }
}
