import type { PauliSum } from '../../operators/pauli-sum.js';
import {
  checkChoice,
  checkInteger,
  checkList,
  checkNumber,
  checkOptions,
  isList,
  plural,
} from '../../support/checks.js';
import { range } from '../../support/lists.js';
import { readSource, type SourceText } from '../../support/source-text.js';
import { countsBySpin, type Electrons } from './electrons.js';
import { type Integrals, readIntegrals } from './fcidump.js';
import type { FermionTerm } from './fermion.js';
import { pauliSumOf } from './jordan-wigner.js';
import { ORBITAL_ORDERS, type OrbitalOrder, orbitalOrder } from './orbital-order.js';

const WHO = 'fromFcidump';
const MOST_ACTIVE = 24;
/** In hartree. Symmetry-forbidden integrals are printed as rounding of about this size. */
const NEGLIGIBLE = 1e-12;

export interface ActiveSpace {
  /** The others fill the lowest orbitals that are not active, in pairs. By default all are active. */
  activeElectrons?: number;
  /** How many orbitals after the frozen ones, by default all; or which ones, from 0 in order of energy. */
  activeOrbitals?: number | readonly number[];
}

export interface FcidumpOptions extends ActiveSpace {
  /** In hartree, for a file that has none. Without it, such a file counts as cut short. */
  coreEnergy?: number;
  /** Sorts the orbitals, or keeps them as listed. By default the header decides, and a doubtful order gets a warning. */
  orbitalOrder?: OrbitalOrder;
}

export interface Molecule extends Required<Electrons> {
  /** In hartree, with the nuclei's repulsion and the frozen orbitals' energy as its constant. */
  hamiltonian: PauliSum;
}

function chooseActive(given: ActiveSpace['activeOrbitals'], orbitals: number, frozen: number): number[] {
  if (!isList(given)) {
    const count = checkInteger(WHO, 'activeOrbitals', given ?? orbitals - frozen, { min: 1, max: orbitals - frozen });
    return range(count).map((index) => frozen + index);
  }
  const chosen = checkList(WHO, 'activeOrbitals', given).map((index) =>
    checkInteger(WHO, 'each active orbital', index, { min: 0, max: orbitals - 1 }),
  );
  checkInteger(WHO, 'the number of active orbitals', chosen.length, { min: 1, max: orbitals - frozen });
  if (new Set(chosen).size < chosen.length) throw new RangeError(`${WHO}: activeOrbitals names an orbital twice`);
  return chosen.sort((a, b) => a - b);
}

/** Frozen orbitals add a constant, and a mean field on the active ones. */
function* termsOf(
  { core, one, two }: Integrals,
  frozen: readonly number[],
  active: readonly number[],
): Generator<FermionTerm> {
  const field = (p: number, q: number): number =>
    frozen.reduce((sum, i) => sum + 2 * two(p, q, i, i) - two(p, i, i, q), 0);
  const term = (re: number, ...modes: number[]): FermionTerm[] =>
    Math.abs(re) > NEGLIGIBLE
      ? [{ re, im: 0, factors: modes.map((mode, at) => ({ mode, creates: at < modes.length / 2 })) }]
      : [];
  yield* term(frozen.reduce((sum, i) => sum + 2 * one(i, i) + field(i, i), core));

  const [modes, orbital] = [range(2 * active.length), (mode: number): number => active[mode >> 1]];
  for (const p of modes) {
    for (const q of modes)
      if (p % 2 === q % 2) yield* term(one(orbital(p), orbital(q)) + field(orbital(p), orbital(q)), p, q);
  }
  /** One electron goes from r to p, and the other from s to q. */
  const direct = (p: number, q: number, r: number, s: number): number =>
    p % 2 === r % 2 && q % 2 === s % 2 ? two(orbital(p), orbital(r), orbital(q), orbital(s)) : 0;
  const pairs = modes.flatMap((high) => range(high).map((low) => [low, high]));
  for (const [p, q] of pairs) {
    for (const [r, s] of pairs) yield* term(direct(p, q, r, s) - direct(p, q, s, r), p, q, s, r);
  }
}

/**
 * A molecule's Jordan-Wigner Hamiltonian, from the text or bytes of an FCIDUMP as PySCF, Psi4 and Molpro write it.
 *
 * @example
 * const { hamiltonian, ...system } = fromFcidump(readFileSync('FCIDUMP'), { activeElectrons: 2, activeOrbitals: 5 });
 * const { energy } = await vqe({ hamiltonian, ansatz: uccsd(system) });
 */
export function fromFcidump(source: SourceText, options: FcidumpOptions = {}): Molecule {
  const { coreEnergy, orbitalOrder: choice } = checkOptions(WHO, options, [
    'activeElectrons',
    'activeOrbitals',
    'coreEnergy',
    'orbitalOrder',
  ]);
  if (coreEnergy !== undefined) checkNumber(WHO, 'coreEnergy', coreEnergy);
  if (choice !== undefined) checkChoice(WHO, 'orbitalOrder', choice, ORBITAL_ORDERS);
  const integrals = readIntegrals(WHO, readSource(WHO, source), coreEnergy);
  const { orbitals, electrons: all, spin = all % 2 } = integrals;
  const electrons = checkInteger(WHO, 'activeElectrons', options.activeElectrons ?? all, { min: 0, max: all });
  if ((all - electrons) % 2 !== 0)
    throw new RangeError(
      `${WHO}: electrons are frozen in pairs, so ${electrons} of ${plural(all, 'electron')} cannot be active`,
    );
  const active = chooseActive(options.activeOrbitals, orbitals, (all - electrons) / 2);
  if (active.length > MOST_ACTIVE)
    throw new RangeError(
      `${WHO}: ${active.length} active orbitals are past the limit of ${MOST_ACTIVE}; choose fewer with activeOrbitals`,
    );
  const system = { qubits: 2 * active.length, electrons, spin };
  countsBySpin(WHO, system);

  const frozen = range(orbitals)
    .filter((place) => !active.includes(place))
    .slice(0, (all - electrons) / 2);
  const counts = countsBySpin(WHO, { qubits: 2 * orbitals, electrons: all, spin });
  const roleAt = (place: number): string =>
    active.includes(place) ? 'active' : frozen.includes(place) ? 'frozen' : 'left out';
  const order = orbitalOrder(WHO, integrals, { counts, roleAt }, choice);
  const orbitalsAt = (places: number[]): number[] => places.map((place) => order[place]);
  const terms = termsOf(integrals, orbitalsAt(frozen), orbitalsAt(active));
  return { hamiltonian: pauliSumOf(terms).compress(NEGLIGIBLE), ...system };
}
