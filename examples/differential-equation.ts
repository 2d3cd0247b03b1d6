/** A circuit learns the damped oscillator u″ + 2u′ + 17u = 0 with u(0) = 1 and u′(0) = −1, from the equation alone. */
import * as tf from '@tensorflow/tfjs';
import { Circuit, expval, input, qnode, setup, weight } from 'ketflow';
import { adam } from 'ketflow/optim';

const [QUBITS, LAYERS, STEPS] = [3, 4, 1500];
const exact = (time: number): number => Math.exp(-time) * Math.cos(4 * time);

await setup();
const [t, w] = [input('t'), weight('w', [LAYERS, QUBITS, 2])];
const circuit = new Circuit(QUBITS);
for (let layer = 0; layer < LAYERS; layer++) {
  for (let qubit = 0; qubit < QUBITS; qubit++)
    circuit.ry(t.at().add(w.at(layer, qubit, 0)), qubit).rz(w.at(layer, qubit, 1), qubit);
  for (let qubit = 1; qubit < QUBITS; qubit++) circuit.cx(qubit - 1, qubit);
}
const f = qnode(circuit, expval('Z0 + Z1 + Z2'));
const weights = tf.variable(tf.randomUniform([...w.shape], -1, 1, 'float32', 1));

const u = (times: tf.Tensor): tf.Tensor => f({ t: times, w: weights }).flatten();
const velocity = tf.grad(u);
const acceleration = tf.grad(velocity);
const [times, start] = [tf.linspace(0, 1, 16), tf.zeros([1])];

function loss(): tf.Scalar {
  const residual = acceleration(times).add(velocity(times).mul(2)).div(17).add(u(times));
  const misses = [residual, u(start).sub(1), velocity(start).add(1).div(4)];
  return tf.addN(misses.map((miss) => miss.square().mean())) as tf.Scalar;
}

const optimizer = adam({ learningRate: 0.02 });
for (let step = 0; step < STEPS; step++) optimizer.minimize(loss);

const grid = tf.linspace(0, 1, 101);
const error = u(grid).sub(Array.from(grid.dataSync(), exact)).abs().max().dataSync()[0];
console.log(`Largest error on [0, 1] after ${STEPS} steps: ${error.toExponential(1)}`);
if (error > 1e-2) process.exitCode = 1;
