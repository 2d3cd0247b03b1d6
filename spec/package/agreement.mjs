/** `record FILE` writes what the wasm engine gives for work of every kind. `compare FILE` holds NEON's results against that. */
import assert from 'node:assert';
import { readFileSync, writeFileSync } from 'node:fs';
import * as tf from '@tensorflow/tfjs';
import { Circuit, expval, input, objective, pauli, probs, qnode, sample, setup, weight } from 'ketflow';
import { featureMap, fidelityKernel } from 'ketflow/kernels';

const [FLOAT32, FLOAT64] = [2e-5, 1e-11];
const range = (count) => [...Array(count).keys()];
const numbers = (count, seed = 0) => range(count).map((index) => Math.fround(2 * Math.sin(seed + 1.7 * index)));

/** Rotations, diagonal and controlled gates, and dense blocks on pairs. */
function mixed(qubits, angles = weight('w', [qubits])) {
  const circuit = new Circuit(qubits).each('h');
  for (const qubit of range(qubits)) {
    const [angle, next, far] = [angles.at(qubit), (qubit + 1) % qubits, (qubit + 3) % qubits];
    circuit.ry(angle, qubit).cx(qubit, far).rzz(angle, qubit, next).cry(angle, far, qubit);
    circuit.rxx(0.3, qubit, next).rx(angle, next).ryy(angle, qubit, next).sx(qubit);
  }
  return circuit;
}

function excited() {
  const [circuit, w] = [new Circuit(10).x(0).x(1).x(2).x(3), weight('w', [10])];
  for (const at of range(5)) {
    circuit.doubleExcitation(w.at(at), 0, 1, 4 + at, 5 + at).singleExcitation(w.at(5 + at), 2 + (at % 2), 4 + at);
  }
  return circuit;
}

function trained(make, qubits, measurement, rows) {
  const circuit = make(qubits, input('x', [qubits]));
  const f = qnode(circuit, measurement);
  const { value, grad } = tf.valueAndGrad((x) => f({ x }).sin().sum())(
    tf.tensor(range(rows).map((row) => numbers(circuit.qubits, row))),
  );
  return [value.dataSync()[0] / rows, ...grad.dataSync()];
}

function energy(circuit) {
  const terms = [
    [0.5, 'Z0 Z3'],
    [-1, 'X0 X1 Y4 Y5'],
    [0.25, 'X2 Z3 X4'],
    [0.25, 'Y2 Z3 Y4'],
    [2, 'Z1'],
  ];
  const { cost, gradient } = objective(circuit, pauli(terms)).gradient(numbers(circuit.qubits));
  return [cost, ...gradient];
}

function counted(circuit, method) {
  const { counts } = sample(circuit, { shots: 2000, seed: 1, method });
  return Object.entries(counts)
    .sort()
    .flatMap(([bits, count]) => [Number.parseInt(bits, 2), count]);
}

const noisy = (...args) =>
  mixed(...args)
    .amplitudeDamping(0.2, 1)
    .depolarizing(0.1, 3)
    .cx(1, 4);
const clifford = () =>
  range(39)
    .reduce((ghz, qubit) => ghz.cx(qubit, qubit + 1), new Circuit(40).h(0))
    .depolarizing(0.1, 7);
const WORK = {
  'a batch': [FLOAT32, () => trained(mixed, 8, expval(['Z0 Z7', 'X1 Y2']), 37)],
  'a large state': [FLOAT32, () => trained(mixed, 16, probs([15, 2]), 1)],
  'a noisy batch': [FLOAT32, () => trained(noisy, 6, expval(['Z1', 'X4']), 3)],
  'an energy': [FLOAT64, () => energy(mixed(14))],
  'a noisy energy': [FLOAT64, () => energy(noisy(6))],
  excitations: [FLOAT64, () => energy(excited())],
  'a Gram matrix': [
    FLOAT32,
    () => [
      ...fidelityKernel(featureMap('zz', { features: 5 }))
        .matrix(range(21).map((row) => numbers(5, row)))
        .dataSync(),
    ],
  ],
  shots: [0, () => counted(mixed(8, numbers(8)), 'stateVector')],
  'Clifford shots': [0, () => counted(clifford(), 'stabilizer')],
};

const [mode, file] = process.argv.slice(2);
const { engine, engineReason } = await setup({ backend: 'cpu' });
if (mode === 'record') {
  assert.strictEqual(engine, 'wasm');
  writeFileSync(file, JSON.stringify(Object.values(WORK).map(([, work]) => work())));
} else {
  assert.match(engineReason, /^neon vectors/);
  const recorded = JSON.parse(readFileSync(file, 'utf8'));
  for (const [index, [name, [tolerance, work]]] of Object.entries(WORK).entries()) {
    const [found, expected] = [work(), recorded[index]];
    assert.strictEqual(found.length, expected.length, name);
    assert.ok(
      expected.some((value) => Math.abs(value) > 1e-3),
      `${name} has only zeros`,
    );
    const error = Math.max(...expected.map((value, at) => Math.abs(found[at] - value)));
    assert.ok(error <= tolerance, `${name} is ${error} from wasm`);
    console.log(`${name}: ${found.length} numbers, within ${error} of wasm`);
  }
}
