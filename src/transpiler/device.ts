import { checkQubits } from '../circuit/qubits.js';
import { checkChoice, checkInteger, checkOptions, isList, isRecord, plural } from '../support/checks.js';
import { range } from '../support/lists.js';
import { LAYOUTS, type Pair, readLayout } from '../templates/layouts.js';

const MOST_QUBITS = 10_000;

/** Which qubits can share a gate, in either direction: a line or a ring as wide as the circuit, a grid, or pairs. */
export type Coupling =
  'line' | 'ring' | { readonly rows: number; readonly columns: number } | readonly (readonly number[])[];

function gridPairs(who: string, grid: { rows?: unknown; columns?: unknown }): { qubits: number; pairs: Pair[] } {
  checkOptions(who, grid, ['rows', 'columns']);
  const rows = checkInteger(who, 'rows', grid.rows, { min: 1 });
  const columns = checkInteger(who, 'columns', grid.columns, { min: 1 });
  const qubits = checkInteger(who, "the grid's size", rows * columns, { max: MOST_QUBITS });
  const pairs = range(qubits).flatMap((qubit): Pair[] => [
    ...((qubit + 1) % columns > 0 ? [[qubit, qubit + 1] as const] : []),
    ...(qubit + columns < qubits ? [[qubit, qubit + columns] as const] : []),
  ]);
  return { qubits, pairs };
}

function readCoupling(who: string, coupling: unknown, width: number): { qubits: number; pairs: Pair[] } {
  if (isRecord(coupling)) return gridPairs(who, coupling);
  if (isList(coupling)) {
    const pairs = readLayout(who, coupling, MOST_QUBITS);
    return { qubits: pairs.reduce((most, pair) => Math.max(most, pair[0] + 1, pair[1] + 1), 1), pairs };
  }
  const name = checkChoice(who, 'coupling (if not a grid or a list of pairs)', coupling, ['line', 'ring']);
  checkInteger(who, 'the number of qubits to route', width, { max: MOST_QUBITS });
  return { qubits: width, pairs: (name === 'line' ? LAYOUTS.linear : LAYOUTS.ring)(width) };
}

/** A coupling map. */
export class Device {
  readonly qubits: number;
  readonly neighbours: readonly (readonly number[])[];
  /** The qubits of its largest connected part, each next to an earlier one. Real devices have dead qubits and links. */
  readonly usable: readonly number[];
  private readonly distances: Int16Array[] = [];

  constructor(
    private readonly who: string,
    coupling: unknown,
    private readonly width: number,
  ) {
    const { qubits, pairs } = readCoupling(who, coupling, width);
    const sets = range(qubits).map(() => new Set<number>());
    for (const [a, b] of pairs) {
      sets[a].add(b);
      sets[b].add(a);
    }
    this.qubits = qubits;
    this.neighbours = sets.map((set) => [...set]);
    const seen = new Set<number>();
    const parts = range(qubits).map((qubit) => {
      const part = seen.has(qubit) ? [] : [...this.spreadFrom(qubit).keys()];
      for (const member of part) seen.add(member);
      return part;
    });
    this.usable = parts.reduce((largest, part) => (part.length > largest.length ? part : largest));
    if (this.usable.length < width) {
      throw new RangeError(
        `${who}: the circuit has ${plural(width, 'qubit')}, and the coupling map connects only ${this.usable.length}`,
      );
    }
  }

  distance(from: number, to: number): number {
    if (!this.distances[from]) {
      this.distances[from] = new Int16Array(this.qubits).fill(-1);
      for (const [qubit, steps] of this.spreadFrom(from)) this.distances[from][qubit] = steps;
    }
    return this.distances[from][to];
  }

  /** The neighbour of `from` on a shortest way to `to`. */
  towards(from: number, to: number): number {
    return this.neighbours[from].find((next) => this.distance(to, next) < this.distance(to, from)) as number;
  }

  checkLayout(layout: unknown): number[] {
    const places = checkQubits(this.who, layout, this.qubits);
    if (places.length !== this.width)
      throw new RangeError(`${this.who}: layout needs a place for each of ${this.width} qubits, got ${places.length}`);
    const cutOff = places.find((place) => this.distance(places[0], place) < 0);
    if (cutOff === undefined) return places;
    throw new RangeError(
      `${this.who}: the coupling map does not connect the layout's qubits ${places[0]} and ${cutOff}`,
    );
  }

  /** Breadth first: each reachable qubit with its distance. */
  private spreadFrom(start: number): Map<number, number> {
    const reached = new Map([[start, 0]]);
    for (const [qubit, steps] of reached) {
      for (const next of this.neighbours[qubit]) if (!reached.has(next)) reached.set(next, steps + 1);
    }
    return reached;
  }
}
