import { GATES } from '../../circuit/gates/table.js';
import { gateOperation } from '../../circuit/operation.js';
import { range } from '../../support/lists.js';
import type { Random } from '../../support/random.js';
import type { Snapshots } from '../snapshots.js';
import { Actions } from './actions.js';
import { Frames } from './frames.js';
import { xRow, zRow } from './moves.js';
import { type Evolution, startFrames } from './shots.js';
import type { Tableau } from './tableau.js';

const [X, Z] = [0, 2];

/** Each shot measures a copy of the tableau in its own bases. Its frame then flips the bits whose basis it anticommutes with. */
export function snapshotsOfTableau(
  tableau: Tableau,
  sinceNoise: readonly Evolution[],
  shots: number,
  random: Random,
): Snapshots {
  const [{ qubits }, actions] = [tableau, new Actions('classicalShadow')];
  const [snapshots, all, most] = [new Uint8Array(shots * qubits), range(qubits), Frames.mostLanes(qubits, 0)];
  const turnsToZ = [GATES.h, GATES.sx].map((gate) => actions.movesOf(gateOperation(gate, [], [0])));
  for (let first = 0; first < shots; first += most) {
    const frames = new Frames(qubits, 0, Math.min(most, shots - first));
    startFrames(frames, tableau, sinceNoise, actions, random);
    for (let lane = 0; lane < frames.lanes; lane++) {
      const [turned, bases] = [tableau.copy(), all.map(() => Math.floor(3 * random()))];
      for (const qubit of all) if (bases[qubit] !== Z) turned.apply(turnsToZ[bases[qubit]], [qubit]);
      const { bits } = turned.measureLast(all);
      for (const qubit of all) {
        const basis = bases[qubit];
        const againstX = basis === Z ? 0 : frames.wordOf(xRow(qubit), lane >> 5);
        const againstZ = basis === X ? 0 : frames.wordOf(zRow(qubit), lane >> 5);
        snapshots[(first + lane) * qubits + qubit] = 2 * basis + (bits[qubit] ^ (((againstX ^ againstZ) >> lane) & 1));
      }
    }
  }
  return snapshots;
}
