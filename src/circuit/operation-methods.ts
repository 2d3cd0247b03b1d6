import { checkBoolean, checkOptions, isList, plural } from '../support/checks.js';
import { range } from '../support/lists.js';
import type { MatrixLike } from '../support/read-matrix.js';
import { times } from './expressions/algebra.js';
import { checkScalar, ParameterArray, type Scalar } from './expressions/expression.js';
import { type Gate, pauliRotationGate } from './gates/builders.js';
import { GateMethods } from './gates/methods.js';
import { GATES, type GateName } from './gates/table.js';
import { complexAmplitudes, type GivenState, isWrittenComplex, matrixParts, stateLists } from './given-state.js';
import type { Operation } from './operation.js';
import { parsePauliWord } from './pauli-word.js';
import { checkQubits } from './qubits.js';
import { checkedGate, checkedPrepare, checkedUnitary, gateNamed } from './validate.js';

/** The methods for operations on any number of qubits. Each returns the circuit. */
export abstract class OperationMethods extends GateMethods {
  abstract readonly qubits: number;

  /** @internal */
  abstract add(who: string, operations: readonly Operation[]): this;

  /**
   * A gate of the table by name, with any number of added controls.
   *
   * @example
   * new Circuit(3).gate('ry', { angles: [0.3], qubits: [2], controls: [0, 1] });
   */
  gate(
    name: GateName,
    options: { qubits: readonly number[]; angles?: readonly Scalar[]; controls?: readonly number[] },
  ): this {
    const { qubits, angles = [], controls = [] } = checkOptions('gate', options, ['qubits', 'angles', 'controls']);
    return this.#addGate(name, gateNamed('gate', name), angles, qubits, controls);
  }

  /** X on the target where all controls are 1. */
  mcx(controls: readonly number[], target: number): this {
    return this.#addGate('mcx', GATES.x, [], [target], controls);
  }

  /** Z on the target where all controls are 1. */
  mcz(controls: readonly number[], target: number): this {
    return this.#addGate('mcz', GATES.z, [], [target], controls);
  }

  /** P(λ) on the target where all controls are 1. */
  mcp(lambda: Scalar, controls: readonly number[], target: number): this {
    return this.#addGate('mcp', GATES.p, [lambda], [target], controls);
  }

  /** exp(−iθP/2) for a Pauli word such as 'X0 Z2'. */
  pauliRotation(theta: Scalar, word: string): this {
    const { axes, qubits } = parsePauliWord('pauliRotation', word);
    if (axes === '') return this.globalPhase(times(checkScalar('pauliRotation', 'an angle', theta), -0.5));
    return this.#addGate('pauliRotation', pauliRotationGate(axes), [theta], qubits, []);
  }

  /** A unitary matrix on up to 8 qubits. `qubits[0]` is the least significant bit of its indices. */
  unitary(
    matrix: MatrixLike,
    qubits: readonly number[],
    options: { controls?: readonly number[]; label?: string } = {},
  ): this {
    const { controls = [], label } = checkOptions('unitary', options, ['controls', 'label']);
    const { length } = checkQubits('unitary', qubits, this.qubits);
    return this.#addGate('unitary', checkedUnitary('unitary', matrix, length, label), [], qubits, controls);
  }

  /**
   * Puts qubits that nothing has used yet in the state with these amplitudes, which are real unless `complex` is set or they are written as `{ re, im }`.
   * With `mixed`, the state is a density matrix.
   *
   * @example
   * new Circuit(2).prepare(input('psi', [2, 2]), [0], { complex: true }).prepare([[0.9, 0], [0, 0.1]], [1], { mixed: true });
   */
  prepare(
    state: GivenState,
    qubits: readonly number[] = range(this.qubits),
    options: { normalize?: boolean; complex?: boolean; mixed?: boolean } = {},
  ): this {
    const who = 'prepare';
    const {
      normalize = false,
      complex = isWrittenComplex(state),
      mixed = false,
    } = checkOptions(who, options, ['normalize', 'complex', 'mixed']);
    checkBoolean(who, 'complex', complex);
    const [form, parts] = checkBoolean(who, 'mixed', mixed)
      ? (['mixed', matrixParts(who, stateLists(who, 'the state', state))] as const)
      : complex
        ? (['complex', complexAmplitudes(who, state)] as const)
        : (['real', state] as const);
    return this.add(who, [checkedPrepare(who, this.qubits, parts, qubits, normalize, form)]);
  }

  /**
   * A one-qubit gate on each of many qubits (all, by default). `angles` is one scalar for all of them, or has the
   * angles of each qubit in turn, as a list or an array.
   *
   * @example
   * new Circuit(3).each('h').each('ry', { angles: weight('w', [3]) });
   */
  each(
    name: GateName,
    options: { qubits?: readonly number[]; angles?: Scalar | ArrayLike<Scalar> | ParameterArray } = {},
  ): this {
    const { qubits = range(this.qubits), angles = [] } = checkOptions('each', options, ['qubits', 'angles']);
    const [gate, targets] = [gateNamed('each', name), checkQubits('each', qubits, this.qubits)];
    if (gate.qubitCount !== 1)
      throw new RangeError(`each: the gate must act on one qubit, and ${name} acts on ${gate.qubitCount}`);
    const count = gate.angleCount;
    const list =
      angles instanceof ParameterArray
        ? angles.elements()
        : isList(angles)
          ? Array.from(angles)
          : targets.map(() => angles);
    if (list.length !== count * targets.length) {
      throw new RangeError(
        `each: ${name} on ${plural(targets.length, 'qubit')} takes ${plural(count * targets.length, 'angle')}, got ${list.length}`,
      );
    }
    return this.add(
      'each',
      targets.map((qubit, at) =>
        checkedGate(name, this.qubits, gate, list.slice(at * count, (at + 1) * count), [qubit], []),
      ),
    );
  }

  /** @internal */
  protected appendFromTable(name: GateName, args: readonly unknown[]): this {
    const { angleCount } = GATES[name];
    return this.#addGate(name, GATES[name], args.slice(0, angleCount), args.slice(angleCount), []);
  }

  #addGate(who: string, gate: Gate, angles: unknown, qubits: unknown, controls: unknown): this {
    return this.add(who, [checkedGate(who, this.qubits, gate, angles, qubits, controls)]);
  }
}
