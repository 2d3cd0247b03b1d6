/** What a Hessian-vector product costs at 14 qubits, in gradients. */
import * as tf from '@tensorflow/tfjs';
import { qnode } from 'ketflow';
import { simdEngines } from './support/engines.js';
import { chosenCases, figure, race, requireAgreement, table, verdict } from './support/measure.js';
import {
  circuitOf,
  embedding,
  gate,
  layered,
  measurementOf,
  range,
  ring,
  type Workload,
  workload,
} from './support/workload.js';

const [QUBITS, MOST_GRADIENTS] = [14, 5];

function withPairRotations(name: 'rzz' | 'crx'): Workload {
  return workload(QUBITS, 1, (next) => [
    ...embedding(QUBITS),
    ...range(8).flatMap(() => [
      ...ring(QUBITS).map((pair) => gate(name, pair, next())),
      ...range(QUBITS).map((qubit) => gate('ry', [qubit], next())),
    ]),
  ]);
}

const CASES = {
  '4 layers': layered(QUBITS, 4, 1),
  '40 layers': layered(QUBITS, 40, 1),
  '4 layers, batch 16': layered(QUBITS, 4, 16),
  '10 layers, squared loss': layered(QUBITS, 10, 1),
  '8 layers with RZZ': withPairRotations('rzz'),
  '8 layers with CRX': withPairRotations('crx'),
};

const engines = await simdEngines();
const row = table('Circuit', 'Weights', 'Engine', 'Gradient, ms', 'Product, in gradients', `At most ${MOST_GRADIENTS}`);
for (const [title, work] of chosenCases(CASES)) {
  const [x, w] = [tf.tensor(Float32Array.from(work.x), [work.batch, QUBITS]), tf.tensor(Float32Array.from(work.w))];
  const [direction, upstream] = [tf.sin(w.mul(7)), tf.tensor(Float32Array.from(work.upstream))];
  for (const engine of engines) {
    const f = qnode(circuitOf(work), measurementOf(work), { engine });
    const loss = (y: tf.Tensor): tf.Tensor => (title.includes('squared') ? y.sub(upstream).square() : y.mul(upstream));
    const gradient = tf.grad((own) => loss(f({ x, w: own })).sum());
    const product = tf.grad((own) => gradient(own).mul(direction).sum());
    const numbersOf = (compute: () => tf.Tensor) => (): ArrayLike<number> => tf.tidy(() => compute().dataSync());
    const [once, twice] = [numbersOf(() => gradient(w)), numbersOf(() => product(w))];
    const difference = numbersOf(() =>
      gradient(w.add(direction.mul(1e-3)))
        .sub(gradient(w.sub(direction.mul(1e-3))))
        .div(2e-3),
    );
    requireAgreement(title, twice(), difference(), 1e-2);
    const { ms, speeds } = await race(twice, [once]);
    row(title, String(w.size), engine, figure(ms[0]), figure(speeds[0]), verdict(speeds[0] <= MOST_GRADIENTS));
  }
}
