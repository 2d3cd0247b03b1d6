import type { MatrixLike } from '../../support/read-matrix.js';
import type { Scalar } from '../expressions/expression.js';
import { OperationMethods } from '../operation-methods.js';
import { checkQubits } from '../qubits.js';
import { CHANNELS, type ChannelName } from './table.js';
import { checkedChannel, checkedKraus } from './validate.js';

/** A method for each channel of the table. Strengths come first, and may be trained. Each returns the circuit. */
export abstract class ChannelMethods extends OperationMethods {
  /** X with probability p. */
  declare bitFlip: (p: Scalar, qubit: number) => this;
  /** Z with probability p. */
  declare phaseFlip: (p: Scalar, qubit: number) => this;
  /** X, Y or Z, with probability p/3 each. It depolarizes fully at p = 3/4. */
  declare depolarizing: (p: Scalar, qubit: number) => this;
  declare pauliChannel: (pX: Scalar, pY: Scalar, pZ: Scalar, qubit: number) => this;
  /** One of the 15 two-qubit Pauli errors, with probability p/15 each. */
  declare twoQubitDepolarizing: (p: Scalar, a: number, b: number) => this;
  /** |1⟩ decays to |0⟩ with probability γ. */
  declare amplitudeDamping: (gamma: Scalar, qubit: number) => this;
  /** Coherences shrink by √(1 − λ). */
  declare phaseDamping: (lambda: Scalar, qubit: number) => this;
  /** Damping towards a state that is |1⟩ with probability `excited`. */
  declare generalizedAmplitudeDamping: (gamma: Scalar, excited: Scalar, qubit: number) => this;
  /** Waiting for `time`, in the unit of T1 and T2. `excited` is the population of |1⟩ at equilibrium, usually 0. */
  declare thermalRelaxation: (t1: Scalar, t2: Scalar, time: Scalar, excited: Scalar, qubit: number) => this;

  static {
    // A channel of the table with no declaration above fails to compile here.
    const methods: Record<ChannelName, unknown> = ChannelMethods.prototype;
    for (const [name, channel] of Object.entries(CHANNELS)) {
      const count = channel.strengthCount;
      methods[name as ChannelName] = function (this: ChannelMethods, ...args: unknown[]): ChannelMethods {
        return this.add(name, [checkedChannel(name, this.qubits, channel, args.slice(0, count), args.slice(count))]);
      };
    }
  }

  /** ρ → Σ K ρ K† on up to 4 qubits. `qubits[0]` is the least significant bit of the operators' indices. */
  kraus(operators: readonly MatrixLike[], qubits: readonly number[]): this {
    const channel = checkedKraus('kraus', operators, checkQubits('kraus', qubits, this.qubits).length);
    return this.add('kraus', [checkedChannel('kraus', this.qubits, channel, [], qubits)]);
  }
}
