import type { Routine } from '../engines/routine.js';

export const APPROXIMATIONS = ['full', 'blockDiagonal', 'diagonal'] as const;
export type Approximation = (typeof APPROXIMATIONS)[number];

/** A layer ends where an angle's gate comes after one of the layer's, on its own qubits or through gates between. */
function layersOf({ instructions }: Routine, columns: ReadonlySet<number>): Map<number, number> {
  const layers = new Map<number, number>();
  const reached = new Set<number>();
  let layer = 0;
  for (const step of instructions) {
    if (!('targets' in step)) continue;
    const qubits = 'controls' in step ? [...step.targets, ...step.controls] : step.targets;
    const follows = qubits.some((qubit) => reached.has(qubit));
    const column = step.kind === 'rotation' ? step.angle.index : undefined;
    const isTrained = column !== undefined && columns.has(column);
    if (isTrained && follows) {
      layer++;
      reached.clear();
    }
    if (isTrained) layers.set(column, layer);
    if (isTrained || follows) for (const qubit of qubits) reached.add(qubit);
  }
  return layers;
}

/** The block of each column: an approximation keeps the entries within one. Columns that are no angles share a block. */
export function blocksOf(routine: Routine, columns: readonly number[], approximation: Approximation): number[] {
  if (approximation === 'diagonal') return [...columns];
  const layers = approximation === 'full' ? undefined : layersOf(routine, new Set(columns));
  return columns.map((column) => layers?.get(column) ?? -1);
}
