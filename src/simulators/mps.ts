import type { Circuit } from '../circuit/circuit.js';
import { asGates } from '../circuit/gates/state-preparation.js';
import { GATES } from '../circuit/gates/table.js';
import type { PauliWord } from '../circuit/pauli-word.js';
import { drawShare } from '../engines/sampling.js';
import type { PauliTerm } from '../operators/terms.js';
import { spreadBits } from '../support/bits.js';
import type { Complex, ComplexMatrix, ComplexVector } from '../support/complex.js';
import {
  adjoint,
  type Dense,
  identity,
  multiply,
  pickRows,
  shaped,
  squaredNorm,
  zeros,
} from '../support/linear-algebra/dense.js';
import { range } from '../support/lists.js';
import { checkMemory } from '../support/memory.js';
import type { Random } from '../support/random.js';
import { Chain, onPhysical, sliceOf, type Truncation } from './chain.js';
import { checkBits } from './ket-text.js';
import { checkUnitaryOnly, denseGate } from './operations.js';
import { type Snapshots, snapshotsOfChain } from './snapshots.js';
import { State, type VisitCounts } from './state.js';

/** Takes ⟨bra| … |ket⟩, open at the bonds, over one more site. */
function transfer(environment: Dense, bra: Dense, ket: Dense): Dense {
  return multiply(adjoint(bra), shaped(multiply(environment, shaped(ket, environment.columns)), bra.rows));
}

export class MatrixProductState extends State {
  readonly method = 'mps';
  override readonly truncationError: number;

  private constructor(
    private readonly chain: Chain,
    private readonly isFresh = false,
  ) {
    super(chain.sites.length);
    this.truncationError = 1 - chain.fidelity;
  }

  static zeros(qubits: number, truncation: Truncation): MatrixProductState {
    return new MatrixProductState(
      new Chain(new Array(qubits).fill(shaped({ re: Float64Array.of(1, 0), im: new Float64Array(2) }, 2)), truncation),
      true,
    );
  }

  override amplitude(bits: string): Complex {
    checkBits('amplitude', bits, this.qubits);
    const { re, im } = this.chain.sites.reduce(
      (row, site, qubit) => multiply(row, sliceOf(site, Number(bits[this.qubits - 1 - qubit]))),
      identity(1),
    );
    return { re: re[0], im: im[0] };
  }

  override amplitudes(): ComplexVector {
    checkMemory('amplitudes', `a state of ${this.qubits} qubits`, 64 * 2 ** this.qubits);
    const { re, im } = this.chain.sites.reduce((rows, site) => {
      const [zero, one] = [0, 1].map((bit) => multiply(rows, sliceOf(site, bit)));
      const both = zeros(2 * rows.rows, site.columns);
      for (const part of ['re', 'im'] as const) {
        both[part].set(zero[part]);
        both[part].set(one[part], zero.re.length);
      }
      return both;
    }, identity(1));
    return { re, im };
  }

  marginal(qubits: readonly number[]): Float64Array {
    const probabilities = new Float64Array(2 ** qubits.length);
    let environments = [{ outcome: 0, matrix: identity(1) }];
    checkMemory(
      'probabilities',
      `a list for ${qubits.length} qubits`,
      2 ** qubits.length * (256 + 16 * this.largestBond() ** 2),
    );
    for (const [qubit, site] of this.chain.sites.entries()) {
      const parts = qubits.includes(qubit) ? [0, 1].map((bit) => sliceOf(site, bit)) : [site];
      environments = environments.flatMap(({ outcome, matrix }) =>
        parts.map((part, bit) => ({
          outcome: outcome | spreadBits(bit, [qubits.indexOf(qubit)]),
          matrix: transfer(matrix, part, part),
        })),
      );
    }
    for (const { outcome, matrix } of environments) probabilities[outcome] = Math.max(0, matrix.re[0]);
    return probabilities;
  }

  means(words: readonly PauliWord[]): number[] {
    return words.map((word) => this.overlap(this, word).re);
  }

  /** Qubit by qubit, with the shots that agree so far kept together. */
  override draw(qubits: readonly number[], shots: number, random: Random, visit: VisitCounts): void {
    const chain = this.chain.copy();
    chain.moveCentre(0);
    const slices = chain.sites.map((site) => [sliceOf(site, 0), sliceOf(site, 1)]);
    const pending = [{ bits: '', row: identity(1), count: shots }];
    for (let next = pending.pop(); next; next = pending.pop()) {
      const { bits, row, count } = next;
      if (bits.length === this.qubits) {
        visit(
          qubits
            .map((qubit) => bits[qubit])
            .reverse()
            .join(''),
          count,
        );
        continue;
      }
      const rows = slices[bits.length].map((slice) => multiply(row, slice));
      const weights = rows.map(squaredNorm);
      const ones = drawShare(count, weights[1] / (weights[0] + weights[1]), random);
      for (const [bit, share] of [count - ones, ones].entries()) {
        if (share > 0)
          pending.push({ bits: bits + bit, row: pickRows(rows[bit], [0], [weights[bit] ** -0.5]), count: share });
      }
    }
  }

  snapshots(shots: number, random: Random): Snapshots {
    const chain = this.chain.copy();
    chain.moveCentre(0);
    return snapshotsOfChain(chain.sites, shots, random);
  }

  override chanceOfZeros(): number {
    const { re, im } = this.amplitude('0'.repeat(this.qubits));
    return re * re + im * im;
  }

  override applied(operator: ComplexMatrix, qubits: readonly number[]): { chance: number; state: State } {
    const chain = this.chain.copy();
    return { chance: chain.apply(operator, qubits, false), state: new MatrixProductState(chain) };
  }

  protected run(who: string, circuit: Circuit): State {
    const [chain, operations] = [this.chain.copy(), checkUnitaryOnly(who, 'mps', circuit)];
    for (const { qubits } of this.isFresh ? [] : operations.filter((operation) => operation.kind === 'prepare')) {
      if (this.marginal(qubits)[0] < 1 - 1e-12) throw new Error(`${who}: an amplitude embedding needs qubits in |0⟩`);
    }
    for (const { matrix, qubits } of asGates(who, operations).map((operation) => denseGate(who, operation)))
      chain.apply(matrix, qubits, true);
    return new MatrixProductState(chain);
  }

  protected override matrixElement(other: State, terms: readonly PauliTerm[]): Complex {
    if (!(other instanceof MatrixProductState))
      throw new TypeError('innerProduct: an mps state needs another mps state; turn the two around');
    return terms.reduce(
      (sum, { word, ...coefficient }) => {
        const [a, b] = [coefficient as Complex, this.overlap(other, word)];
        return { re: sum.re + a.re * b.re - a.im * b.im, im: sum.im + a.re * b.im + a.im * b.re };
      },
      { re: 0, im: 0 },
    );
  }

  private overlap(other: MatrixProductState, { qubits, axes }: PauliWord): Complex {
    const kets = [...other.chain.sites];
    for (const [at, qubit] of qubits.entries())
      kets[qubit] = onPhysical(kets[qubit], shaped(GATES[axes[at].toLowerCase() as 'x'].matrix(), 2));
    const { re, im } = range(this.qubits).reduce(
      (environment, qubit) => transfer(environment, this.chain.sites[qubit], kets[qubit]),
      identity(1),
    );
    return { re: re[0], im: im[0] };
  }

  private largestBond(): number {
    return this.chain.sites.reduce((largest, { columns }) => Math.max(largest, columns), 1);
  }
}
