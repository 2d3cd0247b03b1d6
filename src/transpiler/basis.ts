/** The gates that a device has, and how CX and one-qubit gates are written in them. */
import { GATES, type GateName } from '../circuit/gates/table.js';
import { type GateOperation, mapLists, type Operation, qubitsOf } from '../circuit/operation.js';
import { gateNamed } from '../circuit/validate.js';
import { checkList } from '../support/checks.js';
import { Angle } from './angle.js';
import { on } from './synthesis/operations.js';
import { gateOf, mirrored, type Turn, turnOf } from './turn.js';

const { PI } = Math;

/** An RZ by its angle, or another gate. */
type Pulse = Angle | GateOperation;

export class Basis {
  private readonly names: ReadonlySet<string>;

  constructor(who: string, given: unknown) {
    this.names = new Set(checkList(who, 'basis', given).map((name) => gateNamed(who, name).name));
    const has = (...names: GateName[]): boolean => names.some((name) => this.names.has(name));
    if (!has('cx', 'cz') || !(has('u') || (has('rz') && has('sx', 'rx', 'ry')))) {
      throw new RangeError(
        `${who}: the basis needs cx or cz, and either u, or rz with sx, rx or ry; got ${[...this.names].join(', ') || 'none'}`,
      );
    }
  }

  /** A gate of the device that does nothing. */
  readonly idle = (qubit: number): GateOperation =>
    this.names.has('u') ? on('u', [qubit], 0, 0, 0) : on('rz', [qubit], 0);

  /** CX and CZ as the one of them that the device has. */
  withEntangler(operations: readonly Operation[]): Operation[] {
    return operations.flatMap((operation) => {
      if (operation.kind !== 'gate') return [mapLists(operation, (inner) => this.withEntangler(inner))];
      const { gate, qubits } = operation;
      if (qubits.length < 2 || this.names.has(gate.name)) return [operation];
      return [on('h', [qubits[1]]), on(gate === GATES.cx ? 'cz' : 'cx', qubits), on('h', [qubits[1]])];
    });
  }

  /** From level 1 on neighbouring RZs are joined, and at level 2 also those on both sides of a control. */
  withOneQubitGates(operations: readonly Operation[], level: number): Operation[] {
    const [result, waiting] = [[] as Operation[], new Map<number, Angle>()];
    const flush = (qubit: number): void => {
      const angle = waiting.get(qubit);
      if (angle && !angle.is(0)) result.push(on('rz', [qubit], angle.toScalar()));
      waiting.delete(qubit);
    };
    for (const operation of operations) {
      const qubits = qubitsOf(operation);
      if (operation.kind !== 'gate' || qubits.length > 1) {
        const controls = operation.kind === 'gate' && level === 2 ? (operation.gate === GATES.cz ? 2 : 1) : 0;
        qubits.slice(controls).forEach(flush);
        result.push(mapLists(operation, (inner) => this.withOneQubitGates(inner, level)));
        continue;
      }
      const [qubit] = qubits;
      const isKept = level === 0 && this.names.has(operation.gate.name);
      for (const pulse of isKept ? [operation] : this.shortest(turnOf(operation), qubit, waiting.get(qubit))) {
        if (pulse instanceof Angle) waiting.set(qubit, pulse.plus(waiting.get(qubit) ?? Angle.ZERO));
        if (level === 0 || !(pulse instanceof Angle)) flush(qubit);
        if (!(pulse instanceof Angle)) result.push(pulse);
      }
    }
    [...waiting.keys()].forEach(flush);
    return result;
  }

  private shortest(turn: Turn, qubit: number, waiting = Angle.ZERO): Pulse[] {
    if (this.names.has('u')) return [gateOf(turn, qubit)];
    if (turn.theta.is(0)) return [turn.lambda];
    const count = (pulses: Pulse[]): number =>
      pulses.filter((pulse, at) => !(pulse instanceof Angle && (at === 0 ? pulse.plus(waiting) : pulse).is(0))).length;
    const [direct, other] = [turn, mirrored(turn)].map((form) => this.pulsesOf(form, qubit));
    return count(other) < count(direct) ? other : direct;
  }

  private pulsesOf({ theta, phi, lambda }: Turn, qubit: number): Pulse[] {
    const about = (...middle: Pulse[]): Pulse[] => [lambda.shifted(-PI / 2), ...middle, phi.shifted(PI / 2)];
    const sx = on('sx', [qubit]);
    if (theta.is(PI) && !this.names.has('ry')) {
      const flip = this.names.has('sx') ? [sx, sx] : [on('rx', [qubit], PI)];
      return [Angle.ZERO, ...(this.names.has('x') ? [on('x', [qubit])] : flip), phi.plus(lambda, -1).shifted(PI)];
    }
    if (this.names.has('ry')) return [lambda, on('ry', [qubit], theta.toScalar()), phi];
    if (this.names.has('rx')) return about(on('rx', [qubit], theta.toScalar()));
    return theta.is(PI / 2) ? about(sx) : [lambda, sx, theta.shifted(PI), sx, phi.shifted(PI)];
  }
}
