import type { Circuit } from '../circuit/circuit.js';
import type { PauliWord } from '../circuit/pauli-word.js';
import { totalOf } from '../engines/sampling.js';
import { entriesOf } from '../operators/matrices.js';
import type { PauliTerm } from '../operators/terms.js';
import { parity } from '../support/bits.js';
import type { Complex, ComplexMatrix, ComplexVector } from '../support/complex.js';
import type { Random } from '../support/random.js';
import { type Pairs, pairsAfter, readFrom, timesMatrix } from './dense-state.js';
import { checkBits } from './ket-text.js';
import { checkUnitaryOnly } from './operations.js';
import { type Snapshots, snapshotsOfVector } from './snapshots.js';
import { State } from './state.js';

export class StateVector extends State {
  readonly method = 'stateVector';
  readonly pairs: Pairs;

  constructor(qubits: number, data: Float64Array) {
    super(qubits);
    this.pairs = { qubits, mixed: false, data };
  }

  static after(who: string, circuit: Circuit, start?: StateVector): StateVector {
    checkUnitaryOnly(who, 'stateVector', circuit);
    const { qubits, data } = pairsAfter(who, circuit, false, start?.pairs);
    return new StateVector(qubits, data);
  }

  static of(qubits: number, { re, im }: ComplexVector): StateVector {
    return new StateVector(
      qubits,
      new Float64Array(2 * re.length).map((_, at) => (at % 2 ? im : re)[at >> 1]),
    );
  }

  override amplitudes(): ComplexVector {
    const [{ data }, size] = [this.pairs, 2 ** this.qubits];
    const [re, im] = [new Float64Array(size), new Float64Array(size)];
    for (let index = 0; index < size; index++) {
      re[index] = data[2 * index];
      im[index] = data[2 * index + 1];
    }
    return { re, im };
  }

  override amplitude(bits: string): Complex {
    const index = Number.parseInt(checkBits('amplitude', bits, this.qubits), 2);
    return { re: this.pairs.data[2 * index], im: this.pairs.data[2 * index + 1] };
  }

  marginal(qubits: readonly number[]): Float64Array {
    if (qubits.length < this.qubits || qubits.some((qubit, bit) => qubit !== bit))
      return readFrom('probabilities', this.pairs, { kind: 'probabilities', qubits });
    // With nothing to sum or reorder, loading the state into an engine would cost more than this.
    const [{ data }, probabilities] = [this.pairs, new Float64Array(2 ** this.qubits)];
    for (let at = 0; at < data.length; at += 2)
      probabilities[at / 2] = data[at] * data[at] + data[at + 1] * data[at + 1];
    return probabilities;
  }

  means(words: readonly PauliWord[]): Float64Array {
    return readFrom('expectation', this.pairs, { kind: 'expectations', words });
  }

  snapshots(shots: number, random: Random): Snapshots {
    return snapshotsOfVector(this.pairs, shots, random);
  }

  override applied(operator: ComplexMatrix, qubits: readonly number[]): { chance: number; state: State } {
    const data = timesMatrix(this.pairs.data, operator, qubits);
    const chance = totalOf(data.map((part) => part * part));
    const scale = chance > 0 ? chance ** -0.5 : 0;
    return {
      chance,
      state: new StateVector(
        this.qubits,
        data.map((part) => part * scale),
      ),
    };
  }

  protected run(who: string, circuit: Circuit): State {
    return StateVector.after(who, circuit, this);
  }

  protected override matrixElement(other: State, terms: readonly PauliTerm[]): Complex {
    const [bra, ket] = [
      this.pairs.data,
      (other instanceof StateVector ? other : StateVector.of(other.qubits, other.amplitudes())).pairs.data,
    ];
    const total = { re: 0, im: 0 };
    for (const { flip, sign, entry } of terms.map(entriesOf)) {
      let [re, im] = [0, 0];
      for (let index = 0; 2 * index < bra.length; index++) {
        const [own, partner, factor] = [2 * index, 2 * (index ^ flip), 1 - 2 * parity(index & sign)];
        re += factor * (bra[own] * ket[partner] + bra[own + 1] * ket[partner + 1]);
        im += factor * (bra[own] * ket[partner + 1] - bra[own + 1] * ket[partner]);
      }
      total.re += entry.re * re - entry.im * im;
      total.im += entry.re * im + entry.im * re;
    }
    return total;
  }
}
