/** A QCNN tells an Ising chain's ordered phase, at fields below 1, from its disordered one, given only ground states. */
import assert from 'node:assert';
import * as tf from '@tensorflow/tfjs';
import { amplitudeEmbedding, expval, input, qcnn, setup } from 'ketflow';
import { metrics, quantum, sequential } from 'ketflow/layers';
import { adam } from 'ketflow/optim';
import { isingGroundStates } from './support/ground-states.js';
import { quick } from './support/quick.js';

await setup();
const qubits = quick ? 6 : 8;
const trainFields = [0.1, 0.3, 0.5, 0.7, 0.9, 1.1, 1.3, 1.5, 1.7, 1.9];
const testFields = [0.2, 0.4, 0.6, 0.8, 1.2, 1.4, 1.6, 1.8];
const phaseAt = (field: number): number => (field < 1 ? 0 : 1);

const inputShape = [2 ** qubits, 2];
const circuit = amplitudeEmbedding(input('psi', inputShape), { complex: true }).append(qcnn({ qubits }));
// This is the chance that the last qubit reads 1.
const measurement = expval(`0.5 - 0.5 Z${qubits - 1}`);
const model = sequential({ layers: [quantum({ circuit, measurement, inputShape, seed: 1 })] });
model.compile({ optimizer: adam({ learningRate: 0.05 }), loss: 'binaryCrossentropy' });
const labels = tf.tensor(trainFields.map((field) => [phaseAt(field)]));
await model.fit(isingGroundStates(qubits, trainFields), labels, { epochs: 150, shuffle: false, verbose: 0 });

const chances = model.predict(isingGroundStates(qubits, testFields)) as tf.Tensor;
for (const [at, chance] of chances.dataSync().entries())
  console.log(`field ${testFields[at].toFixed(2)}: disordered with chance ${chance.toFixed(2)}`);
const accuracy = metrics.accuracy(testFields.map(phaseAt), chances);
console.log(`Accuracy at unseen fields: ${accuracy.toFixed(2)}`);
assert.equal(accuracy, 1);
