/** Digits with a qubit for each of the 64 pixels, entangled with its neighbours in the image, beside a classical network. */
import * as tf from '@tensorflow/tfjs';
import { Circuit, input, setup, weight } from 'ketflow';
import { loadDigits, toTensors, trainTestSplit } from 'ketflow/datasets';
import { dense, progressBar, quantum, sequential } from 'ketflow/layers';
import { adam } from 'ketflow/optim';
import { quick } from './support/quick.js';

const [SIDE, PIXELS, WHITE] = [8, 64, 16];

const [x, w] = [input('x', [PIXELS]), weight('w', [4, PIXELS])];
const circuit = new Circuit(PIXELS);
for (let pixel = 0; pixel < PIXELS; pixel++)
  circuit.ry(
    x
      .at(pixel)
      .mul(Math.PI / 2)
      .add(w.at(0, pixel)),
    pixel,
  );
for (let pixel = 0; pixel < PIXELS; pixel++) {
  if ((pixel + 1) % SIDE > 0) circuit.rzz(w.at(1, pixel), pixel, pixel + 1);
  if (pixel + SIDE < PIXELS) circuit.rzz(w.at(2, pixel), pixel, pixel + SIDE);
}
for (let pixel = 0; pixel < PIXELS; pixel++) circuit.rx(w.at(3, pixel), pixel);

await setup();
const split = trainTestSplit(await loadDigits(), { seed: 1 });
const [train, test] = [split.train, split.test].map((part) => toTensors(part));

const seeded = (seed: number): ReturnType<typeof tf.initializers.glorotUniform> =>
  tf.initializers.glorotUniform({ seed });
const middleLayers = {
  quantum: quantum({ circuit, seed: 1 }),
  classical: dense({ units: PIXELS, activation: 'tanh', kernelInitializer: seeded(1) }),
};
for (const [kind, middle] of Object.entries(middleLayers)) {
  const model = sequential({
    layers: [
      tf.layers.rescaling({ scale: 1 / WHITE, inputShape: [PIXELS] }),
      middle,
      dense({ units: 10, activation: 'softmax', kernelInitializer: seeded(2) }),
    ],
  });
  model.compile({ optimizer: adam({ learningRate: 0.02 }), loss: 'categoricalCrossentropy', metrics: ['accuracy'] });
  const callbacks = [progressBar({ label: kind })];
  await model.fit(train.xs, train.ys, { epochs: quick ? 2 : 30, batchSize: 32, seed: 1, verbose: 0, callbacks });
  const [, accuracy] = model.evaluate(test.xs, test.ys) as tf.Scalar[];
  console.log(
    `${kind.padEnd(9)}  ${model.countParams()} weights  test accuracy ${(await accuracy.array()).toFixed(3)}`,
  );
}
