import { Circuit } from '../../circuit/circuit.js';
import type { Scalar } from '../../circuit/expressions/expression.js';
import { checkInteger, checkOptions } from '../../support/checks.js';
import { pairsOf, range } from '../../support/lists.js';
import { readRepeats, readWeights, readWidth, type WeightOptions } from '../../templates/arguments.js';
import { type Electrons, occupiedQubits } from './electrons.js';

const MOST_QUBITS = 64;

export interface ExcitationOptions extends Electrons, WeightOptions {
  /** How often all excitations are repeated, each time with weights of their own. 1 by default. */
  layers?: number;
}

interface Excitation {
  readonly from: readonly number[];
  readonly to: readonly number[];
}

/** The doubles, then the singles, that keep the spin. */
function excitationsOf(occupied: readonly number[], qubits: number): Excitation[] {
  const empty = range(qubits).filter((qubit) => !occupied.includes(qubit));
  const downs = (group: readonly number[]): number => group.filter((qubit) => qubit % 2).length;
  const between = (sources: number[][], targets: number[][]): Excitation[] =>
    sources.flatMap((from) => targets.filter((to) => downs(to) === downs(from)).map((to) => ({ from, to })));
  const alone = (group: readonly number[]): number[][] => group.map((qubit) => [qubit]);
  return [...between(pairsOf(occupied), pairsOf(empty)), ...between(alone(occupied), alone(empty))];
}

/**
 * exp(θ/2 (A − A†)) for A = a†(to…) a(…from), which is one rotation between two occupations. CNOTs make them differ in one
 * qubit alone, and give that qubit the Jordan-Wigner sign of the others.
 */
function addFermionic(circuit: Circuit, angle: Scalar, { from, to }: Excitation): void {
  const [pivot, ...others] = [...to, ...from];
  const involved = [pivot, ...others];
  const signs = range(Math.max(...involved)).filter(
    (qubit) => !involved.includes(qubit) && involved.filter((own) => own > qubit).length % 2 === 1,
  );
  const frame = new Circuit(circuit.qubits);
  for (const qubit of others) frame.cx(pivot, qubit);
  for (const qubit of to.slice(1)) frame.x(qubit);
  for (const qubit of signs) frame.cx(qubit, pivot);
  // With `from` and `to` ascending, the involved qubits themselves give A no sign.
  circuit
    .append(frame)
    .gate('ry', { angles: [angle], qubits: [pivot], controls: others })
    .append(frame.inverse());
}

function addGivens(circuit: Circuit, angle: Scalar, { from, to }: Excitation): void {
  circuit.gate(from.length === 1 ? 'singleExcitation' : 'doubleExcitation', {
    angles: [angle],
    qubits: [...to, ...from],
  });
}

function reference(who: string, system: Electrons): Circuit {
  return new Circuit(readWidth(who, system.qubits)).each('x', { qubits: occupiedQubits(who, system) });
}

function excited(who: string, options: ExcitationOptions, add: typeof addGivens): Circuit {
  const {
    qubits,
    layers = 1,
    weights = 'w',
  } = checkOptions(who, options, ['qubits', 'electrons', 'spin', 'layers', 'weights']);
  checkInteger(who, 'qubits', qubits, { min: 1, max: MOST_QUBITS });
  const [circuit, excitations] = [reference(who, options), excitationsOf(occupiedQubits(who, options), qubits)];
  if (excitations.length === 0)
    throw new RangeError(`${who}: ${options.electrons} electrons on ${qubits} qubits have nowhere to be excited to`);
  readRepeats(who, 'layers', layers, excitations.length * qubits);
  const w = readWeights(who, weights, { layers, excitations: excitations.length });
  for (const layer of range(layers)) {
    for (const [index, excitation] of excitations.entries()) add(circuit, w.at(layer, index), excitation);
  }
  return circuit;
}

/** The state with the lowest orbitals filled. Append any ansatz to it. */
export function hartreeFock(options: Electrons): Circuit {
  return reference('hartreeFock', checkOptions('hartreeFock', options, ['qubits', 'electrons', 'spin']));
}

/**
 * Hartree-Fock, then each double and single excitation of fermions that keeps the spin: unitary coupled cluster in one
 * Trotter step.
 *
 * @example
 * uccsd({ qubits: 4, electrons: 2 }); // w [1, 3]
 */
export function uccsd(options: ExcitationOptions): Circuit {
  return excited('uccsd', options, addFermionic);
}

/** The same excitations as `doubleExcitation` and `singleExcitation` gates, without the fermions' signs. It takes fewer CNOTs. */
export function allSinglesDoubles(options: ExcitationOptions): Circuit {
  return excited('allSinglesDoubles', options, addGivens);
}
