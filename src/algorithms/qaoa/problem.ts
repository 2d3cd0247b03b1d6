import { Circuit } from '../../circuit/circuit.js';
import { times } from '../../circuit/expressions/algebra.js';
import type { Scalar } from '../../circuit/expressions/expression.js';
import { weight } from '../../circuit/expressions/parameters.js';
import type { PauliSum } from '../../operators/pauli-sum.js';
import { checkOptions } from '../../support/checks.js';
import { range } from '../../support/lists.js';
import { readRepeats } from '../../templates/arguments.js';
import { trotter } from '../../templates/trotter.js';
import type { NodeId } from './graph.js';
import type { Bits, Ising } from './ising.js';

/** A start state and the steps that move between solutions. Each adds its gates to the circuit. */
export interface Mixer {
  start(circuit: Circuit): void;
  mix(circuit: Circuit, beta: Scalar): void;
}

/** A graph with a solution marked in it, as `qaoaSvg` draws it. */
export interface MarkedGraph {
  readonly nodes: readonly { readonly id: NodeId; readonly marked: boolean }[];
  /** `from` and `to` are positions in `nodes`. */
  readonly edges: readonly { readonly from: number; readonly to: number; readonly marked: boolean }[];
  readonly directed: boolean;
}

/** The name of the function that makes a problem, and its arguments. */
export interface ProblemJson {
  readonly type: string;
  readonly input: unknown;
  readonly options?: object;
}

export interface Encoding<Solution> {
  source(): ProblemJson;
  /** Minimized. Its lowest states are the best solutions, with any constraints as penalties. */
  readonly model: Ising;
  /** Where the mixer keeps to the constraints, the model needs no penalties. */
  readonly constrained?: { readonly model: Ising; readonly mixer: Mixer };
  /** −1 where the problem maximizes its cost. */
  readonly sign: 1 | -1;
  cost(bits: Bits): number;
  /** The bits themselves if they keep the constraints, and otherwise some nearby that do. */
  repair?(bits: Bits): Bits;
  decode(bits: Bits): Solution;
  mark?(bits: Bits): MarkedGraph;
}

/** exp(−iβB) for B = −Σ X, which |+…+⟩ is the ground state of. */
const TRANSVERSE: Mixer = {
  start: (circuit) => circuit.each('h'),
  mix: (circuit, beta) => circuit.each('rx', { angles: times(beta, -2) }),
};

export function ansatzOf(who: string, model: Ising, depth: number, mixer: Mixer = TRANSVERSE): Circuit {
  const sum = model.toPauliSum().sub(model.constant);
  readRepeats(who, 'depth', depth, sum.terms.length + model.size);
  const [gamma, beta, circuit] = [weight('gamma', [depth]), weight('beta', [depth]), new Circuit(model.size)];
  const scale = 1 / model.typicalField();
  mixer.start(circuit);
  // A model with no terms, or a mixer with no moves, would leave a weight out.
  if (sum.terms.length === 0) circuit.globalPhase(gamma.at(0));
  for (const layer of range(depth)) {
    circuit.append(trotter(sum, { time: times(gamma.at(layer), scale), qubits: model.size }));
    mixer.mix(circuit, beta.at(layer));
  }
  return circuit.weights.length < 2 ? circuit.globalPhase(beta.at(0)) : circuit;
}

/** What `qaoa` solves. Make one with `maxCut`, `qubo` and their like. */
export class Problem<Solution> {
  /** One for each variable: a node, an edge of a cycle, or an entry of a vector. */
  readonly qubits: number;

  /** @internal */
  readonly encoding: Encoding<Solution>;

  /** @internal */
  constructor(encoding: Encoding<Solution>) {
    this.encoding = encoding;
    this.qubits = encoding.model.size;
  }

  /** What QAOA minimizes: the cost, negated where the problem maximizes, with any penalties. */
  get hamiltonian(): PauliSum {
    return (this.encoding.constrained ?? this.encoding).model.toPauliSum();
  }

  /** The QAOA circuit, with the weights `gamma` and `beta`. Its γ is in units of the Hamiltonian's typical field. */
  ansatz(options: { depth?: number } = {}): Circuit {
    const { depth = 1 } = checkOptions('ansatz', options, ['depth']);
    const { constrained, model } = this.encoding;
    return ansatzOf('ansatz', constrained?.model ?? model, depth, constrained?.mixer);
  }

  /** The solution that a string of counts stands for, with qubit 0 on the right. One that breaks a constraint is repaired. */
  decode(bits: string): { solution: Solution; cost: number } {
    if (typeof bits !== 'string' || bits.length !== this.qubits || !/^[01]+$/.test(bits))
      throw new RangeError(`decode: the bits must be a string of ${this.qubits} zeros and ones`);
    const repaired = this.repaired(bitsOf(bits));
    return { solution: this.encoding.decode(repaired), cost: this.encoding.cost(repaired) };
  }

  /** As a job holds it. */
  toJSON(): ProblemJson {
    return this.encoding.source();
  }

  /** @internal */
  repaired(bits: Bits): Bits {
    return this.encoding.repair?.(bits) ?? bits;
  }

  /** @internal Of bits that keep the constraints. */
  energy(bits: Bits): number {
    return this.encoding.sign * this.encoding.cost(bits);
  }
}

export function bitsOf(text: string): number[] {
  return [...text].reverse().map(Number);
}

export function textOf(bits: Bits): string {
  return bits.toReversed().join('');
}
