/** Inserts swaps by SABRE's rule (Li, Ding and Xie, 2019): the one that brings waiting gates, and the next few, closest. */
import { mapLists, moved, type Operation, qubitsOf, withinBranches } from '../circuit/operation.js';
import { checkOperationCount } from '../circuit/operation-list.js';
import type { Device } from './device.js';
import { on } from './synthesis/operations.js';

/** Each later gate counts for less than the one before it. */
const [LOOK_AHEAD, LOOK_AHEAD_WEIGHT, DECAY] = [20, 0.5, 0.8];
/** Swaps that ran no gate, after which the rule is going in circles or has far to go. */
const PATIENCE = 8;

export interface Routed {
  readonly operations: Operation[];
  readonly initialLayout: number[];
  readonly finalLayout: number[];
  readonly swaps: number;
}

export function isPair(operation: Operation): boolean {
  return operation.kind === 'gate' && operation.qubits.length === 2;
}

/** For each operation, the later ones that wait for it on a qubit or a register. */
function followersOf(operations: readonly Operation[]): number[][] {
  const [followers, latest] = [operations.map((): number[] => []), new Map<number | string, number>()];
  for (const [index, operation] of operations.entries()) {
    const registers = withinBranches([operation]).flatMap((inner) => {
      if (inner.kind === 'branch') return [inner.condition.register];
      return inner.kind === 'measure' ? [inner.register] : [];
    });
    for (const wire of new Set([...qubitsOf(operation), ...registers])) {
      if (latest.has(wire)) followers[latest.get(wire) as number].push(index);
      latest.set(wire, index);
    }
  }
  return followers;
}

class Router {
  readonly places: number[];
  swaps = 0;
  private readonly occupants: number[];

  constructor(
    private readonly device: Device,
    layout: readonly number[],
  ) {
    this.places = [...layout];
    this.occupants = new Array(device.qubits).fill(-1);
    for (const [qubit, place] of layout.entries()) this.occupants[place] = qubit;
  }

  route(operations: readonly Operation[]): Operation[] {
    const [result, followers] = [[] as Operation[], followersOf(operations)];
    const waitsFor = new Int32Array(operations.length);
    for (const follower of followers.flat()) waitsFor[follower]++;
    let front = [...operations.keys()].filter((index) => waitsFor[index] === 0);
    for (let fruitless = 0; ; ) {
      const blocked: number[] = [];
      for (const index of front) {
        if (this.gapOf(operations[index]) > 0) {
          blocked.push(index);
          continue;
        }
        checkOperationCount('transpile', result.push(this.placed(operations[index])));
        for (const follower of followers[index]) if (--waitsFor[follower] === 0) front.push(follower);
        fruitless = 0;
      }
      front = blocked;
      if (front.length === 0) return result;
      const waiting = front.map((index) => operations[index]);
      if (fruitless++ < PATIENCE) {
        this.swap(this.bestSwap(waiting.slice(0, LOOK_AHEAD), upcoming(operations, followers, front)), result);
      } else {
        this.bringTogether(
          waiting.reduce((a, b) => (this.gapOf(b) < this.gapOf(a) ? b : a)),
          result,
        );
      }
    }
  }

  /** How many swaps the operation needs. */
  private gapOf(operation: Operation): number {
    if (!isPair(operation)) return 0;
    const [a, b] = (operation as { qubits: readonly number[] }).qubits;
    return this.device.distance(this.places[a], this.places[b]) - 1;
  }

  private bestSwap(waiting: readonly Operation[], later: readonly Operation[]): number[] {
    const cost = (gates: readonly Operation[], decay: number): number =>
      gates.reduceRight((sum, gate) => decay * sum + this.gapOf(gate), 0);
    let best = { pair: [] as number[], score: Infinity };
    for (const place of waiting.flatMap(qubitsOf).map((qubit) => this.places[qubit])) {
      for (const neighbour of this.device.neighbours[place]) {
        this.exchange(place, neighbour);
        const score = cost(waiting, 1) + LOOK_AHEAD_WEIGHT * cost(later, DECAY);
        this.exchange(place, neighbour);
        if (score < best.score) best = { pair: [place, neighbour], score };
      }
    }
    return best.pair;
  }

  private exchange(a: number, b: number): void {
    const { occupants, places } = this;
    [occupants[a], occupants[b]] = [occupants[b], occupants[a]];
    if (occupants[a] >= 0) places[occupants[a]] = a;
    if (occupants[b] >= 0) places[occupants[b]] = b;
  }

  private swap([a, b]: readonly number[], result: Operation[]): void {
    this.exchange(a, b);
    this.swaps++;
    result.push(on('cx', [a, b]), on('cx', [b, a]), on('cx', [a, b]));
  }

  /** Returns the swaps that it made. */
  private bringTogether(operation: Operation, result: Operation[]): number[][] {
    const pairs: number[][] = [];
    while (this.gapOf(operation) > 0) {
      const [from, to] = qubitsOf(operation).map((qubit) => this.places[qubit]);
      pairs.push([from, this.device.towards(from, to)]);
      this.swap(pairs[pairs.length - 1], result);
    }
    return pairs;
  }

  /** A branch may or may not run, so it undoes its swaps. */
  private placed(operation: Operation): Operation {
    if (operation.kind !== 'branch') return moved(operation, this.places);
    return mapLists(operation, (inner) => {
      const result: Operation[] = [];
      const pairs = inner.flatMap((next) => {
        const made = this.bringTogether(next, result);
        result.push(this.placed(next));
        return made;
      });
      for (const pair of pairs.reverse()) this.swap(pair, result);
      return result;
    });
  }
}

/** The two-qubit gates that come soonest after the front. */
function upcoming(
  operations: readonly Operation[],
  followers: readonly number[][],
  front: readonly number[],
): Operation[] {
  const seen = new Set(front.slice(0, LOOK_AHEAD).flatMap((index) => followers[index]));
  const gates: Operation[] = [];
  for (const index of seen) {
    if (gates.length === LOOK_AHEAD || seen.size > 20 * LOOK_AHEAD) break;
    if (isPair(operations[index])) gates.push(operations[index]);
    for (const follower of followers[index]) seen.add(follower);
  }
  return gates;
}

/** Gates must be on one qubit or two. */
export function route(device: Device, operations: readonly Operation[], layout: readonly number[]): Routed {
  const router = new Router(device, layout);
  const routed = router.route(operations);
  return { operations: routed, initialLayout: [...layout], finalLayout: router.places, swaps: router.swaps };
}
