import { negated } from '../circuit/expressions/algebra.js';
import { checkScalar, type Scalar } from '../circuit/expressions/expression.js';
import { type PauliSum, pauli } from '../operators/pauli-sum.js';
import { checkOptions, isList } from '../support/checks.js';
import { range } from '../support/lists.js';
import { readWidth } from '../templates/arguments.js';
import { type Layout, readLayout } from '../templates/layouts.js';

export interface SpinModelOptions<Coupling = Scalar> {
  qubits: number;
  /** J, 1 by default. */
  coupling?: Coupling;
  /** h */
  field?: Scalar;
  /** The pairs that interact: `'linear'`, the default, `'ring'`, `'full'`, or a list. */
  layout?: Layout;
}

function model(
  who: string,
  options: SpinModelOptions<unknown>,
  onPairs: [Scalar, string][],
  [field, axis]: [Scalar, string],
): PauliSum {
  const qubits = readWidth(who, options.qubits);
  return pauli([
    ...readLayout(who, options.layout ?? 'linear', qubits).flatMap(([a, b]) =>
      onPairs.map(([coupling, own]) => [coupling, `${own}${a} ${own}${b}`] as const),
    ),
    ...range(qubits).map((qubit) => [field, axis + qubit] as const),
  ]);
}

/** The transverse-field Ising model, −J Σ ZZ − h Σ X, with h = 1 by default. */
export function isingModel(options: SpinModelOptions): PauliSum {
  const who = 'isingModel';
  const { coupling = 1, field = 1 } = checkOptions(who, options, ['qubits', 'coupling', 'field', 'layout']);
  return model(
    who,
    options,
    [[negated(checkScalar(who, 'coupling', coupling)), 'Z']],
    [negated(checkScalar(who, 'field', field)), 'X'],
  );
}

/** Σ (Jx XX + Jy YY + Jz ZZ) + h Σ Z, with one coupling or three, and h = 0 by default. */
export function heisenbergModel(
  options: SpinModelOptions<Scalar | readonly [x: Scalar, y: Scalar, z: Scalar]>,
): PauliSum {
  const who = 'heisenbergModel';
  const { coupling = 1, field = 0 } = checkOptions(who, options, ['qubits', 'coupling', 'field', 'layout']);
  const couplings = isList(coupling) ? Array.from(coupling) : [coupling, coupling, coupling];
  if (couplings.length !== 3)
    throw new RangeError(`${who}: coupling must be one number or three, got ${couplings.length}`);
  const onPairs = couplings.map((own, index): [Scalar, string] => [checkScalar(who, 'coupling', own), 'XYZ'[index]]);
  return model(who, options, onPairs, [checkScalar(who, 'field', field), 'Z']);
}
