/** Single amplitudes as sums over paths. Each bit on a wire is a variable, each gate a factor, and the cheapest variable is summed out first. */
import type { Circuit } from '../circuit/circuit.js';
import type { Values } from '../circuit/expressions/values.js';
import { asGates } from '../circuit/gates/state-preparation.js';
import type { GateOperation } from '../circuit/operation.js';
import { gatherBits, spreadBits } from '../support/bits.js';
import { checkList, checkOptions } from '../support/checks.js';
import type { Complex, ComplexVector } from '../support/complex.js';
import { range } from '../support/lists.js';
import { checkMemory } from '../support/memory.js';
import { checkBits } from './ket-text.js';
import { checkUnitaryOnly, denseGate } from './operations.js';
import { boundCircuit } from './state.js';

const WHO = 'amplitudesOf';
const MOST_VARIABLES = 28;

/** A value for each setting of its variables, of which the first is the least significant bit. */
interface Factor extends ComplexVector {
  readonly variables: readonly number[];
}

/** A qubit that the gate never flips keeps its variable, which makes controls and diagonal gates cheap. */
function factorOf(operation: GateOperation, wires: number[], newVariable: () => number): Factor {
  const { matrix, qubits } = denseGate(WHO, operation);
  const flips = matrix.re.reduce(
    (mask, re, at) =>
      re !== 0 || matrix.im[at] !== 0 ? mask | (Math.floor(at / matrix.size) ^ (at % matrix.size)) : mask,
    0,
  );
  const changed = range(qubits.length).filter((bit) => (flips >> bit) & 1);
  const before = qubits.map((qubit) => wires[qubit]);
  for (const bit of changed) wires[qubits[bit]] = newVariable();
  const entries = range(matrix.size << changed.length).map((setting) => {
    const column = setting % matrix.size;
    return ((column & ~flips) | spreadBits(setting >> qubits.length, changed)) * matrix.size + column;
  });
  const [re, im] = [matrix.re, matrix.im].map((part) => Float64Array.from(entries, (at) => part[at]));
  return { variables: [...before, ...changed.map((bit) => wires[qubits[bit]])], re, im };
}

function scopeOf(factors: Iterable<Factor>): number[] {
  return [...new Set([...factors].flatMap(({ variables }) => variables))];
}

/** The product of the factors, summed over one variable, or over none. */
function summedOut(factors: readonly Factor[], variable?: number): Factor {
  const variables = scopeOf(factors).filter((other) => other !== variable);
  checkMemory(
    WHO,
    `this circuit, which joins ${variables.length} wires at once,`,
    variables.length > MOST_VARIABLES ? Infinity : 48 * 2 ** variables.length,
  );
  const all = variable === undefined ? variables : [...variables, variable];
  const [re, im] = [new Float64Array(2 ** variables.length), new Float64Array(2 ** variables.length)];
  const places = factors.map((factor) => factor.variables.map((own) => all.indexOf(own)));
  for (let setting = 0; setting < 2 ** all.length; setting++) {
    let [productRe, productIm] = [1, 0];
    for (let index = 0; index < factors.length; index++) {
      const at = gatherBits(setting, places[index]);
      const [factorRe, factorIm] = [factors[index].re[at], factors[index].im[at]];
      [productRe, productIm] = [
        productRe * factorRe - productIm * factorIm,
        productRe * factorIm + productIm * factorRe,
      ];
    }
    re[setting % re.length] += productRe;
    im[setting % re.length] += productIm;
  }
  return { variables, re, im };
}

function contract(factors: readonly Factor[]): Complex {
  const [users, costs, numbers] = [new Map<number, Set<Factor>>(), new Map<number, number>(), [] as Factor[]];
  const add = (factor: Factor): void => {
    if (factor.variables.length === 0) numbers.push(factor);
    for (const variable of factor.variables)
      users.set(variable, (users.get(variable) ?? new Set<Factor>()).add(factor));
  };
  const price = (variable: number): unknown => costs.set(variable, scopeOf(users.get(variable) as Set<Factor>).length);
  factors.forEach(add);
  for (const variable of users.keys()) price(variable);
  while (costs.size > 0) {
    let [variable, least] = [0, Infinity];
    for (const [candidate, cost] of costs) if (cost < least) [variable, least] = [candidate, cost];
    const involved = [...(users.get(variable) as Set<Factor>)];
    const merged = summedOut(involved, variable);
    for (const factor of involved) for (const other of factor.variables) users.get(other)?.delete(factor);
    costs.delete(variable);
    add(merged);
    merged.variables.forEach(price);
  }
  const { re, im } = summedOut(numbers);
  return { re: re[0], im: im[0] };
}

/**
 * Chosen amplitudes of a circuit's state, exactly and without the whole state. The cost grows with how many wires its
 * gates tie together, not with its width, so it suits wide, shallow circuits in any layout.
 *
 * @example
 * amplitudesOf(new Circuit(200).each('h'), ['0'.repeat(200)]);
 */
export function amplitudesOf(
  circuit: Circuit,
  bitStrings: readonly string[],
  options: { values?: Values } = {},
): Complex[] {
  const bound = boundCircuit(WHO, circuit, checkOptions(WHO, options, ['values']).values ?? {});
  const strings = checkList(WHO, 'the bit strings', bitStrings).map((bits) => checkBits(WHO, bits, bound.qubits));
  const pinned = (variable: number, bit: number): Factor => ({
    variables: [variable],
    re: Float64Array.of(1 - bit, bit),
    im: new Float64Array(2),
  });
  const wires = range(bound.qubits);
  let count = wires.length;
  const factors = wires.map((variable) => pinned(variable, 0));
  for (const operation of asGates(WHO, checkUnitaryOnly(WHO, 'amplitudesOf', bound)))
    factors.push(factorOf(operation, wires, () => count++));
  return strings.map((bits) =>
    contract(factors.concat(wires.map((variable, qubit) => pinned(variable, Number(bits[wires.length - 1 - qubit]))))),
  );
}
