import type { Circuit } from '../circuit/circuit.js';
import { splitLastMeasurements } from '../circuit/collapse.js';
import { phase, radians, reducedAngle, rotation, type Step, withControls } from '../circuit/gates/steps.js';
import { nameOf, type Operation } from '../circuit/operation.js';
import { factorsOf, type PauliWord, wordOf } from '../circuit/pauli-word.js';
import { walshMeans } from '../operators/matrices.js';
import { range } from '../support/lists.js';
import { checkMemory } from '../support/memory.js';
import type { Random } from '../support/random.js';
import { State, type VisitCounts } from './state.js';
import { PauliRow, Tableau } from './tableau.js';

const MOST_MARGINAL_QUBITS = 20;

/** A rotation by quarter turns, or Pauli errors that exclude each other. */
type Event =
  | { readonly word: PauliWord; readonly quarters: number }
  | { readonly errors: readonly { word: PauliWord; probability: number }[] };

/** A control is the projector (1 − Z)/2, so a controlled rotation is two of half the angle. */
function turnsOf(step: Step): { word: PauliWord; quarters: number }[] {
  if (step.kind === 'matrix' || step.controls.length > 2) return [{ word: wordOf([]), quarters: Number.NaN }];
  if (step.kind === 'not')
    return [
      rotation('X', radians(Math.PI), step.targets, step.controls),
      phase(radians(Math.PI / 2), step.controls),
    ].flatMap(turnsOf);
  const halves = step.controls.reduce(
    (turns, control) =>
      turns.flatMap(({ factors, quarters }) => [
        { factors, quarters: quarters / 2 },
        { factors: [...factors, [control, 'Z'] as [number, string]], quarters: -quarters / 2 },
      ]),
    [{ factors: factorsOf({ qubits: step.targets, axes: step.axes }), quarters: (2 * step.angle.scale) / Math.PI }],
  );
  return halves
    .filter(({ factors }) => factors.length > 0)
    .map(({ factors, quarters }) => ({ word: wordOf(factors), quarters }));
}

/** A bound operation's events, if it is a Clifford gate or a Pauli channel. */
export function eventsOf(operation: Operation): Event[] | undefined {
  if (operation.kind === 'channel') {
    const errors = operation.channel.errors?.(...(operation.strengths as number[]));
    return (
      errors && [
        {
          errors: errors.map(({ axes, probability }) => ({
            word: wordOf(factorsOf({ qubits: operation.qubits, axes })),
            probability,
          })),
        },
      ]
    );
  }
  if (operation.kind !== 'gate') return undefined;
  const turns = withControls(operation.gate.steps(operation.qubits), operation.controls).flatMap((step) => {
    if (step.kind !== 'rotation' || step.angle.index === undefined) return turnsOf(step);
    return turnsOf({
      ...step,
      angle: radians(step.angle.scale * reducedAngle(operation.angles[step.angle.index] as number)),
    });
  });
  if (!turns.every(({ quarters }) => Math.abs(quarters - Math.round(quarters)) < 1e-12)) return undefined;
  return turns.map(({ word, quarters }) => ({ word, quarters: ((Math.round(quarters) % 4) + 4) % 4 }));
}

/** A noiseless tableau, and all that has happened since the first noise. That gives exact expectations, and each shot's errors. */
export class Stabilizer extends State {
  readonly method = 'stabilizer';

  private constructor(
    private readonly tableau: Tableau,
    private readonly sinceNoise: readonly Event[],
  ) {
    super(tableau.stabilizers.length);
  }

  static zeros(who: string, qubits: number): Stabilizer {
    checkMemory(who, `a stabilizer state of ${qubits} qubits`, 2 * qubits ** 2);
    return new Stabilizer(Tableau.zeros(qubits), []);
  }

  /** Seen from an earlier time, a word is another word, which each error there keeps or negates. */
  means(words: readonly PauliWord[]): number[] {
    return words.map((word) => {
      const row = PauliRow.of(this.qubits, word);
      let mean = this.tableau.mean(word);
      for (const event of mean === 0 ? [] : this.sinceNoise.toReversed()) {
        if ('word' in event) row.turn(event.word, event.quarters);
        else
          mean *= event.errors.reduce(
            (kept, error) => (row.anticommutes(error.word) ? kept - 2 * error.probability : kept),
            1,
          );
      }
      return mean;
    });
  }

  marginal(qubits: readonly number[]): Float64Array {
    if (qubits.length > MOST_MARGINAL_QUBITS)
      throw new RangeError(
        `the stabilizer method lists probabilities of up to ${MOST_MARGINAL_QUBITS} qubits; sample it instead`,
      );
    const words = range(2 ** qubits.length).map((subset) =>
      wordOf(qubits.map((qubit, bit) => [qubit, (subset >> bit) & 1 ? 'Z' : 'I'])),
    );
    return walshMeans(Float64Array.from(this.means(words))).map((chance) => Math.max(0, chance));
  }

  /** All outcomes are one of them, flipped by a random product of stabilizers and by the shot's errors. */
  override draw(qubits: readonly number[], shots: number, random: Random, visit: VisitCounts): void {
    const measured = this.tableau.copy();
    const reference = qubits.map((qubit) => Number(measured.collapse(qubit, 0) === 0));
    const flipping = this.tableau.stabilizers.filter(({ x }) => x.some(Boolean));
    for (let shot = 0; shot < shots; shot++) {
      const frame = this.drawErrors(random);
      for (const row of flipping) if (random() < 0.5) frame.timesRow(row);
      visit(
        qubits
          .map((qubit, at) => reference[at] ^ frame.flips(qubit))
          .reverse()
          .join(''),
        1,
      );
    }
  }

  override chanceOfZeros(): number {
    if (this.sinceNoise.length > 0) return super.chanceOfZeros();
    const measured = this.tableau.copy();
    return range(this.qubits).reduce((chance, qubit) => chance && chance * measured.collapse(qubit, 0), 1);
  }

  override collapsed(qubit: number, bit: number): { chance: number; state: State } {
    if (this.sinceNoise.length > 0)
      throw new Error('the stabilizer method cannot measure in mid-circuit from a start state that has noise');
    const tableau = this.tableau.copy();
    return { chance: tableau.collapse(qubit, bit), state: new Stabilizer(tableau, []) };
  }

  protected run(who: string, circuit: Circuit): State {
    const events = splitLastMeasurements(circuit).body.flatMap((operation) => {
      const found = eventsOf(operation);
      if (found) return found;
      throw new Error(
        `${who}: the stabilizer method runs Clifford gates and Pauli channels, and this ${nameOf(operation)} is neither`,
      );
    });
    const [tableau, sinceNoise] = [this.tableau.copy(), [...this.sinceNoise]];
    for (const event of events) {
      if ('word' in event) tableau.turn(event.word, event.quarters);
      if ('errors' in event || sinceNoise.length > 0) sinceNoise.push(event);
    }
    return new Stabilizer(tableau, sinceNoise);
  }

  private drawErrors(random: Random): PauliRow {
    const frame = PauliRow.of(this.qubits);
    for (const event of this.sinceNoise) {
      if ('word' in event) {
        frame.turn(event.word, event.quarters);
        continue;
      }
      let drawn = random();
      const error = event.errors.find(({ probability }) => {
        drawn -= probability;
        return drawn < 0;
      });
      if (error) frame.timesWord(error.word);
    }
    return frame;
  }
}
