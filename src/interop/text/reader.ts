import { Circuit } from '../../circuit/circuit.js';
import type { Scalar } from '../../circuit/expressions/expression.js';
import { MOST_CIRCUIT_QUBITS } from '../../circuit/pauli-word.js';
import { type Condition, Registers } from '../../circuit/registers.js';
import { describe, plural } from '../../support/checks.js';
import { range } from '../../support/lists.js';
import { Assembler, itemOf, type Operand, repetitionsOf } from './assembler.js';
import { readTest, type Test } from './conditions.js';
import type { Definition } from './definitions.js';
import { type Dialect, evaluate, type Formula, isParameter, type Leaf, readFormula } from './formula.js';
import type { Scanner } from './scanner.js';

export type Bits = Omit<Condition, 'value'>;

/** The names of the parameters and qubits of the gate whose body is being read. */
interface Signature {
  readonly parameters: ReadonlyMap<string, number>;
  readonly qubits: ReadonlyMap<string, number>;
}

/** What the readers of OpenQASM and OriginIR share: registers, gate definitions, and the rules for operands. */
export abstract class Reader {
  protected readonly assembler = new Assembler();
  protected readonly qubitNames = new Map<string, Operand>();
  protected readonly registers = new Registers();
  protected readonly gates = new Map<string, Definition>();
  protected signature: Signature | undefined;
  protected width = 0;
  protected dialect: Dialect = { power: ['^', '**'] };

  constructor(protected scanner: Scanner) {}

  protected abstract statement(): void;

  /** What a name in a formula stands for, outside the gate's parameters. */
  protected abstract valueNamed(name: string): Scalar | undefined;

  read(): Circuit {
    const { scanner } = this;
    this.statementsUntil();
    if (this.width === 0) scanner.fail('the program has no qubits');
    return scanner.locating(0, () =>
      new Circuit(this.width).add(scanner.who, this.assembler.operations, this.registers.all),
    );
  }

  /** Reads up to one of the closing tokens, which it leaves, or with none, to the end. */
  protected statementsUntil(...closers: string[]): void {
    const { scanner } = this;
    while (!closers.includes(scanner.token) && !scanner.isAtEnd) this.locatedStatement();
    if (closers.length > 0 && scanner.isAtEnd) scanner.expected(`'${closers[0]}'`);
  }

  protected locatedStatement(): void {
    this.scanner.locating(this.scanner.start, () => this.statement());
  }

  protected isDeclared(name: string): boolean {
    return this.qubitNames.has(name) || this.registers.has(name);
  }

  protected checkNew(name: string): string {
    if (this.isDeclared(name)) throw new RangeError(`${describe(name)} is declared twice`);
    return name;
  }

  protected widenTo(width: number): void {
    if (width > MOST_CIRCUIT_QUBITS)
      throw new RangeError(`${width} qubits are past the limit of ${MOST_CIRCUIT_QUBITS}`);
    this.width = Math.max(this.width, width);
  }

  /** With no size, a single qubit. */
  protected declareQubits(name: string, size?: number): void {
    const first = this.width;
    this.widenTo(first + (size ?? 1));
    this.qubitNames.set(
      this.checkNew(name),
      size === undefined ? first : Object.freeze(range(size).map((index) => first + index)),
    );
  }

  /** Qiskit writes registers of no bits. Nothing can use them. */
  protected declareBits(name: string, size: number): void {
    if (size > 0) this.registers.prepare(this.scanner.who, [{ name: this.checkNew(name), size }])();
  }

  protected formula(): Formula {
    const leafNamed = (name: string): Leaf | undefined => {
      const parameter = this.signature?.parameters.get(name);
      return parameter === undefined ? this.valueNamed(name) : { parameter };
    };
    return readFormula(this.scanner, leafNamed, this.dialect);
  }

  protected constant(what: string): number {
    const [at, formula] = [this.scanner.start, this.formula()];
    const value = formula.some(isParameter) ? undefined : evaluate(formula);
    return typeof value === 'number' ? value : this.scanner.fail(`${what} must be a constant`, at);
  }

  protected integer(what: string, min = 0): number {
    const [at, value] = [this.scanner.start, this.constant(what)];
    if (Number.isSafeInteger(value) && value >= min) return value + 0;
    return this.scanner.fail(
      `${what} must be an integer${min > -Infinity ? ` of at least ${min}` : ''}, got ${value}`,
      at,
    );
  }

  /** An index into something of this length. */
  protected index(name: string, length: number): number {
    const [at, index] = [this.scanner.start, this.integer('an index')];
    return index < length ? index : this.scanner.fail(`index ${index} is outside '${name}', of size ${length}`, at);
  }

  /** What stands between the square brackets after a register's name. */
  protected selection(name: string, qubits: readonly number[]): Operand {
    return qubits[this.index(name, qubits.length)];
  }

  protected operand(): Operand {
    const { scanner, signature } = this;
    const [at, name] = [scanner.start, scanner.name('a qubit')];
    const operand = (signature?.qubits ?? this.qubitNames).get(name);
    if (operand === undefined)
      return scanner.fail(
        `${signature ? 'the gate has no qubit' : 'there is no quantum register'} ${describe(name)}`,
        at,
      );
    if (!scanner.takes('[')) return operand;
    if (typeof operand === 'number') return scanner.fail(`'${name}' is one qubit, and takes no index`, at);
    const selected = this.selection(name, operand);
    scanner.need(']');
    return selected;
  }

  protected operands(): Operand[] {
    return this.scanner.list(() => this.operand());
  }

  protected bits(register = this.scanner.name('a classical register')): Bits {
    const { scanner } = this;
    if (!this.registers.has(register)) throw new RangeError(`there is no classical register ${describe(register)}`);
    if (!scanner.takes('[')) return { register };
    const bit = this.index(register, this.registers.sizeOf(scanner.who, register));
    if (scanner.token === ':') scanner.fail('slices of classical bits are not supported');
    scanner.need(']');
    return { register, bit };
  }

  protected test(): Test {
    return readTest(this.scanner, this.registers, () => this.bits(), this.assembler.spend);
  }

  protected measure(qubits: Operand, { register, bit }: Bits): void {
    const [count, size] = [repetitionsOf([qubits]), bit === undefined ? this.registers.sizeOf('', register) : 1];
    if (count !== size)
      throw new RangeError(`${plural(count, 'qubit')} cannot be measured into ${plural(size, 'bit')}`);
    for (let index = 0; index < count; index++)
      this.assembler.add({ kind: 'measure', qubits: [itemOf(qubits, index)], register, bit: bit ?? index });
  }

  protected reset(operand: Operand): void {
    for (const qubit of [operand].flat()) this.assembler.add({ kind: 'reset', qubits: [qubit] });
  }

  protected checkUndefined(name: string): void {
    if (this.gates.has(name)) throw new RangeError(`the gate ${describe(name)} is defined twice`);
  }

  /** The gate is known only after its body, so it cannot call itself. */
  protected defineGate(name: string, parameters: string[], qubits: string[], readBody: () => void): void {
    this.checkUndefined(name);
    if (new Set([...parameters, ...qubits]).size < parameters.length + qubits.length)
      throw new RangeError(`the gate ${describe(name)} has two arguments of one name`);
    const numbered = (names: string[]): Map<string, number> => new Map(names.map((own, index) => [own, index]));
    this.signature = { parameters: numbered(parameters), qubits: numbered(qubits) };
    this.gates.set(name, this.assembler.define(parameters.length, qubits.length, readBody));
    this.signature = undefined;
  }
}
