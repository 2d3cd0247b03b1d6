import { Circuit, checkCircuit } from '../circuit/circuit.js';
import { keepingCollapse, splitLastMeasurements } from '../circuit/collapse.js';
import { GATES, type GateName } from '../circuit/gates/table.js';
import { mapLists, moved, type Operation } from '../circuit/operation.js';
import { checkInteger, checkOptions } from '../support/checks.js';
import { range } from '../support/lists.js';
import { Basis } from './basis.js';
import { type Coupling, Device } from './device.js';
import { chooseLayout, plainLayout } from './layout.js';
import { type Routed, route } from './router.js';
import { simplified } from './simplify.js';
import { decomposed } from './synthesis/decompose.js';

const WHO = 'transpile';

export interface TranspileOptions {
  /** cx or cz, and either u, or rz with sx, rx or ry. The default is rz, sx and cx. */
  basis?: readonly GateName[];
  /** 0 only translates. 1, the default, cancels and merges neighbouring gates. 2 also does so across gates that commute. */
  level?: 0 | 1 | 2;
  coupling?: Coupling;
  /** The device's qubit on which each of the circuit's starts. By default it is chosen to save swaps. */
  layout?: readonly number[];
}

export interface Transpiled {
  /** As wide as the device. It equals the original up to global phase and the layouts. */
  readonly circuit: Circuit;
  /** The device's qubit that holds each of the original's, at the start and at the end. */
  readonly initialLayout: number[];
  readonly finalLayout: number[];
  readonly swaps: number;
}

function withoutPhases(operations: readonly Operation[]): Operation[] {
  return operations
    .filter((operation) => operation.kind !== 'gate' || operation.gate !== GATES.globalPhase)
    .map((operation) => mapLists(operation, withoutPhases));
}

/** The last measurements wait for all swaps, or some would end up in mid-circuit. */
function routedOn(device: Device, circuit: Circuit, level: number, layout: unknown): Routed {
  const { qubits } = circuit;
  const { body, last } = splitLastMeasurements(circuit, { keepBarriers: true });
  const chosen = (): number[] =>
    level === 0 ? plainLayout(device, qubits) : chooseLayout(device, body, qubits, level === 1 ? 1 : 4);
  const routed = route(device, body, layout === undefined ? chosen() : device.checkLayout(layout));
  for (const operation of last) routed.operations.push(moved(operation, routed.finalLayout));
  return routed;
}

/**
 * Rewrites a circuit in a device's gates and on its coupling map. Symbolic angles stay symbolic, so the result still
 * trains: measure it with `observable.relabel(finalLayout)`.
 *
 * @example
 * const { circuit, finalLayout } = transpile(qft({ qubits: 4 }), { basis: ['rz', 'sx', 'cz'], coupling: 'line' });
 */
export function transpile(circuit: Circuit, options: TranspileOptions = {}): Transpiled {
  const {
    basis: names = ['rz', 'sx', 'cx'],
    level = 1,
    coupling,
    layout,
  } = checkOptions(WHO, options, ['basis', 'level', 'coupling', 'layout']);
  const { qubits, operations, registers } = checkCircuit(WHO, circuit);
  checkInteger(WHO, 'level', level, { min: 0, max: 2 });
  if (layout !== undefined && coupling === undefined) throw new TypeError(`${WHO}: a layout needs a coupling map`);
  const basis = new Basis(WHO, names);
  const device = coupling === undefined ? undefined : new Device(WHO, coupling, qubits);
  const simplify = (list: Operation[]): Operation[] => (level === 0 ? list : simplified(list, level === 2));

  const elementary = decomposed(
    WHO,
    operations,
    ({ gate, controls }) =>
      controls.length === 0 &&
      (gate === GATES.cz ||
        gate === GATES.u ||
        (gate.qubitCount === 1 && gate.angleCount === 0 && gate.name !== 'unitary')),
  );
  const simple = keepingCollapse(operations, simplify(withoutPhases(elementary)), basis.idle);
  const { operations: routed, ...layouts } = device
    ? routedOn(device, circuit.withOperations(WHO, simple), level, layout)
    : { operations: simple, initialLayout: range(qubits), finalLayout: range(qubits), swaps: 0 };
  const native = keepingCollapse(
    routed,
    basis.withOneQubitGates(simplify(basis.withEntangler(routed)), level),
    basis.idle,
  );
  return { circuit: new Circuit(device?.qubits ?? qubits).add(WHO, native, registers), ...layouts };
}
