/** Chooses where a circuit's qubits start on a device. */
import { type Operation, qubitsOf } from '../circuit/operation.js';
import { range } from '../support/lists.js';
import type { Device } from './device.js';
import { isPair, route } from './router.js';

/** The search for a layout without swaps is exponential at worst. */
const MOST_TRIES = 50_000;
const MOST_SEARCHED_QUBITS = 1000;
/** Later gates hardly depend on where the qubits started. */
const MOST_REHEARSED_GATES = 2000;

/** Each qubit on the device's qubit of the same number, where those are all usable. */
export function plainLayout({ usable }: Device, width: number): number[] {
  return usable.toSorted((a, b) => a - b).slice(0, width);
}

/** A layout in which every gate already joins neighbours, by backtracking. */
function perfectLayout(device: Device, gates: readonly Operation[], width: number): number[] | undefined {
  const partners = range(width).map(() => new Set<number>());
  for (const [a, b] of gates.map(qubitsOf)) {
    partners[a].add(b);
    partners[b].add(a);
  }
  // Each connected group from one of its ends, so that every later qubit is tied to one that has a place.
  const order = new Set<number>();
  const endsFirst = (qubit: number): number => partners[qubit].size || Infinity;
  for (const start of range(width).sort((a, b) => endsFirst(a) - endsFirst(b) || 0)) {
    const group = new Set(order.has(start) ? [] : [start]);
    for (const qubit of group) for (const partner of partners[qubit]) group.add(partner);
    for (const qubit of group) order.add(qubit);
  }
  const [queue, places, taken] = [[...order], new Array<number>(width).fill(-1), new Set<number>()];
  let tries = 0;
  function placeFrom(position: number): boolean {
    if (position === width) return true;
    const qubit = queue[position];
    const anchors = [...partners[qubit]].map((partner) => places[partner]).filter((place) => place >= 0);
    for (const place of anchors.length > 0 ? device.neighbours[anchors[0]] : device.usable) {
      if (taken.has(place) || !anchors.every((anchor) => device.neighbours[place].includes(anchor))) continue;
      if (++tries > MOST_TRIES) break;
      places[qubit] = place;
      taken.add(place);
      if (placeFrom(position + 1)) return true;
      taken.delete(place);
    }
    places[qubit] = -1;
    return false;
  }
  return width <= MOST_SEARCHED_QUBITS && placeFrom(0) ? places : undefined;
}

/** Where routing the circuit forwards and then backwards ends is a good place to start it. */
export function chooseLayout(
  device: Device,
  operations: readonly Operation[],
  width: number,
  rounds: number,
): number[] {
  const gates = operations.filter(isPair);
  const opening = gates.slice(0, MOST_REHEARSED_GATES);
  const candidates = [route(device, opening, plainLayout(device, width))];
  if (candidates[0].swaps === 0 && opening.length === gates.length) return candidates[0].initialLayout;
  const perfect = perfectLayout(device, gates, width);
  if (perfect) return perfect;
  for (const start of [candidates[0].initialLayout, device.usable.slice(0, width)]) {
    let forwards = route(device, opening, start);
    candidates.push(forwards);
    for (let round = 0; round < rounds; round++) {
      forwards = route(device, opening, route(device, opening.toReversed(), forwards.finalLayout).finalLayout);
      candidates.push(forwards);
    }
  }
  return candidates.reduce((best, next) => (next.swaps < best.swaps ? next : best)).initialLayout;
}
