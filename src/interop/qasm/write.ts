import { type Circuit, checkCircuit } from '../../circuit/circuit.js';
import { keepingCollapse, splitLastMeasurements } from '../../circuit/collapse.js';
import { subexpressions } from '../../circuit/expressions/algebra.js';
import type { ParameterArray, Scalar } from '../../circuit/expressions/expression.js';
import { GATES } from '../../circuit/gates/table.js';
import {
  type BranchOperation,
  bothBranches,
  type GateOperation,
  type Operation,
  scalarsOf,
  withinBranches,
} from '../../circuit/operation.js';
import { checkInteger, checkOptions } from '../../support/checks.js';
import { range } from '../../support/lists.js';
import { decomposed } from '../../transpiler/synthesis/decompose.js';
import { on } from '../../transpiler/synthesis/operations.js';
import { formulaWriter } from '../text/angle-text.js';
import { checkBound, refuseChannel } from '../text/exportable.js';
import { RESERVED, WRITTEN } from './library.js';

const WHO = 'toQasm';
/** Version 2 tests only whole registers for one value, so other tests list every value. */
const MOST_LISTED_BITS = 8;
/** The names that every version of the include files has. */
const SPELLINGS: Readonly<Record<2 | 3, Readonly<Record<string, string>>>> = {
  2: { p: 'u1', cp: 'cu1', u: 'u3' },
  3: { u: 'U', globalPhase: 'gphase', sxdg: 'inv @ sx' },
};

/** Readers disagree on the global phase of U, u2 and u3, which a control would bring out. */
function isKept(version: 2 | 3, { gate, controls }: GateOperation): boolean {
  if (controls.length === 0) return WRITTEN[version].has(gate.name) || gate === GATES.sxdg;
  return version === 3 && WRITTEN[3].has(gate.name) && gate !== GATES.u && gate !== GATES.u2;
}

function writesTo(register: string, operations: readonly Operation[]): boolean {
  return withinBranches(operations).some((inner) => inner.kind === 'measure' && inner.register === register);
}

class QasmWriter {
  readonly lines: string[];
  private readonly taken = new Set(RESERVED);
  private readonly registers: Map<string, { name: string; size: number }>;
  private readonly qubits: string;
  private readonly angleText: (scalar: Scalar) => string;

  constructor(
    circuit: Circuit,
    operations: readonly Operation[],
    private readonly version: 2 | 3,
  ) {
    const scalars = operations.flatMap(scalarsOf);
    const inputs = this.nameInputs(scalars);
    this.registers = new Map(circuit.registers.map(({ name, size }) => [name, { name: this.claim(name), size }]));
    this.qubits = this.claim('q');
    this.angleText = formulaWriter(WHO, scalars, ({ name }, index) => inputs.get(`${name} ${index}`) as string);
    const declare = (kind: 'qubit' | 'bit', name: string, size: number): string =>
      version === 3 ? `${kind}[${size}] ${name};` : `${kind === 'bit' ? 'creg' : 'qreg'} ${name}[${size}];`;
    this.lines = [
      `OPENQASM ${version}.0;`,
      `include "${version === 2 ? 'qelib1' : 'stdgates'}.inc";`,
      ...[...inputs.values()].map((name) => `input float[64] ${name};`),
      declare('qubit', this.qubits, circuit.qubits),
      ...[...this.registers.values()].map(({ name, size }) => declare('bit', name, size)),
    ];
  }

  /** The nearest name that the language allows and nothing else has. */
  private claim(wanted: string): string {
    const allowed = this.version === 3 ? /[^\p{L}\d_]/gu : /\W/g;
    const cleaned = wanted.replace(allowed, '_');
    const stem = this.version === 2 && !/^[a-z]/.test(cleaned) ? `c_${cleaned}` : cleaned;
    let name = stem;
    for (let suffix = 1; this.taken.has(name); suffix++) name = `${stem}_${suffix}`;
    this.taken.add(name);
    return name;
  }

  /** Qiskit reads no arrays, so the element w[1,2] is the input w_1_2. */
  private nameInputs(scalars: readonly Scalar[]): Map<string, string> {
    const used = new Map<string, { array: ParameterArray; indices: Set<number> }>();
    for (const { node } of subexpressions(scalars)) {
      if (node.kind !== 'element') continue;
      const entry = used.get(node.array.name) ?? { array: node.array, indices: new Set() };
      used.set(node.array.name, entry);
      entry.indices.add(node.index);
    }
    return new Map(
      [...used.values()].flatMap(({ array, indices }) =>
        [...indices]
          .sort((a, b) => a - b)
          .map((index) => [`${array.name} ${index}`, this.claim(array.elementName(index).replace(']', ''))] as const),
      ),
    );
  }

  private operands(qubits: readonly number[]): string {
    return qubits.map((qubit) => `${this.qubits}[${qubit}]`).join(', ');
  }

  private bits(register: string, bit?: number): string {
    return `${this.registers.get(register)?.name}${bit === undefined ? '' : `[${bit}]`}`;
  }

  private gate({ gate, angles, qubits, controls }: GateOperation): string {
    const modifier = controls.length === 0 ? '' : `ctrl${controls.length > 1 ? `(${controls.length})` : ''} @ `;
    const call = modifier + (SPELLINGS[this.version][gate.name] ?? gate.name);
    const angleList = angles.length > 0 ? `(${angles.map(this.angleText).join(', ')})` : '';
    return `${call}${angleList} ${this.operands([...controls, ...qubits])}`.trimEnd();
  }

  /** Each line starts with `prefix`: an indent, or in version 2 a condition. */
  write(operations: readonly Operation[], prefix = ''): void {
    const line = (text: string): number => this.lines.push(`${prefix}${text};`);
    for (const operation of operations) {
      if (operation.kind === 'gate') {
        if (this.version === 3 || operation.gate !== GATES.globalPhase) line(this.gate(operation));
      } else if (operation.kind === 'measure') {
        const [qubit, bit] = [this.operands(operation.qubits), this.bits(operation.register, operation.bit)];
        line(this.version === 2 ? `measure ${qubit} -> ${bit}` : `${bit} = measure ${qubit}`);
      } else if (operation.kind === 'branch') {
        if (this.version === 3) this.block(operation, prefix);
        else this.conditioned(operation);
      } else if (operation.kind === 'channel') {
        refuseChannel(WHO, operation);
      } else if (operation.qubits.length > 0) {
        const text = `${operation.kind} ${this.operands(operation.qubits)}`;
        if (operation.kind === 'barrier' && this.version === 2) this.lines.push(`${text};`);
        else line(text);
      }
    }
  }

  private block({ condition, operations, otherwise }: BranchOperation, indent: string): void {
    const { register, bit, value } = condition;
    const bits = this.bits(register, bit);
    this.lines.push(`${indent}if (${bit === undefined ? `${bits} == ${value}` : value ? bits : `!${bits}`}) {`);
    this.write(operations, `${indent}  `);
    if (otherwise.length > 0) this.lines.push(`${indent}} else {`);
    this.write(otherwise, `${indent}  `);
    this.lines.push(`${indent}}`);
  }

  private conditioned(branch: BranchOperation): void {
    const { register, bit, value } = branch.condition;
    const { name, size } = this.registers.get(register) as { name: string; size: number };
    const obstacle = obstacleInVersion2(branch, size);
    if (obstacle) throw new Error(`${WHO}: version 2 cannot hold ${obstacle}; use version 3`);
    const isPlain = bit === undefined && branch.otherwise.length === 0;
    for (const each of isPlain ? [value] : range(2 ** size)) {
      const holds = (bit === undefined ? each : (each >> bit) & 1) === value;
      this.write(holds ? branch.operations : branch.otherwise, `if (${name} == ${each}) `);
    }
  }
}

/** Version 2 tests the register again before each operation. */
function obstacleInVersion2(branch: BranchOperation, registerSize: number): string | undefined {
  const { condition, otherwise } = branch;
  const inner = bothBranches(branch);
  if (inner.some(({ kind }) => kind === 'branch')) return 'a condition inside another';
  const isOneValue = otherwise.length === 0 && (condition.bit === undefined || registerSize === 1);
  if (writesTo(condition.register, isOneValue ? inner.slice(0, -1) : inner))
    return 'a measurement into the register that its condition tests';
  if (!isOneValue && registerSize > MOST_LISTED_BITS)
    return `an else, or a test of one bit, on a register of more than ${MOST_LISTED_BITS} bits`;
  return undefined;
}

/**
 * Version 2 writes no condition that is on nothing, which could spare a measurement its collapse. And it tests a whole register
 * for one bit, which would collapse the last measurements into the others, unless they wait for the end.
 */
function withCollapseInVersion2(circuit: Circuit): Operation[] {
  const { body, last } = splitLastMeasurements(circuit, { keepBarriers: true });
  const testsBit = body.some((operation) => operation.kind === 'branch' && operation.condition.bit !== undefined);
  const ordered = testsBit ? [...body, ...last] : circuit.operations;
  const isVoid = (inner: Operation): boolean =>
    inner.kind === 'barrier' || (inner.kind === 'gate' && inner.gate === GATES.globalPhase);
  const written = ordered.flatMap((operation) =>
    operation.kind === 'branch' && bothBranches(operation).every(isVoid) ? bothBranches(operation) : [operation],
  );
  return keepingCollapse(ordered, written, (qubit) => on('rz', [qubit], 0));
}

function needsVersion3({ inputs, weights, operations, registers }: Circuit): boolean {
  const sizes = new Map(registers.map(({ name, size }) => [name, size]));
  const isHard = (operation: Operation): boolean =>
    operation.kind === 'branch' &&
    obstacleInVersion2(operation, sizes.get(operation.condition.register) as number) !== undefined;
  return inputs.length + weights.length > 0 || operations.some(isHard);
}

/**
 * Writes OpenQASM: version 2, unless the circuit has parameters or conditions that only version 3 can hold. Gates that
 * the version lacks are decomposed. Version 2 has no global phase.
 *
 * @example
 * toQasm(new Circuit(2).h(0).cx(0, 1).measure(0).measure(1));
 */
export function toQasm(circuit: Circuit, options: { version?: 2 | 3 } = {}): string {
  checkCircuit(WHO, circuit);
  const { version = needsVersion3(circuit) ? 3 : 2 } = checkOptions(WHO, options, ['version']);
  checkInteger(WHO, 'version', version, { min: 2, max: 3 });
  if (version === 2) checkBound(WHO, circuit, ', or use version 3');
  const elementary = decomposed(WHO, circuit.operations, (operation) => isKept(version, operation));
  const operations = version === 2 ? withCollapseInVersion2(circuit.withOperations(WHO, elementary)) : elementary;
  const writer = new QasmWriter(circuit, operations, version);
  writer.write(operations);
  return `${writer.lines.join('\n')}\n`;
}
