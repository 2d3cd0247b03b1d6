import { writeFileSync } from 'node:fs';
import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { loadModel } from 'ketflow/io';
import * as layers from 'ketflow/layers';
import { expectClose, numbers } from '../support/assertions.js';
import { inNewProcess } from '../support/process.js';
import { scratchPaths } from '../support/scratch.js';
import { warningsOf } from '../support/warnings.js';

describe('stored layers', () => {
  const newPath = scratchPaths();

  it('of version 0.1.0 predict as they did, and have their penalties and frozen weights', async () => {
    const model = await loadModel('spec/fixtures/layers-v1');
    // What version 0.1.0 itself predicted.
    const right = [
      [-0.7050023674964905, 1.063063621520996],
      [-0.6859749555587769, 1.0519773960113525],
    ];
    await warningsOf(() =>
      expectClose(
        model.predict(
          tf.tensor([
            [1, 2, 1],
            [2, 0, 0],
          ]),
        ),
        right,
      ),
    );
    expectClose(model.calculateLosses(), model.layers[2].getWeights()[0].abs().sum());
    expect(model.layers[5].trainableWeights).to.deep.equal([]);
  });

  it('that extend tfjs’s own open without ketflow', async () => {
    const model = layers.sequential({
      layers: [
        layers.conv1d({ inputShape: [4, 2], filters: 2, kernelSize: 2 }),
        layers.bidirectional({ layer: layers.gru({ units: 2, recurrentDropout: 0.5, returnSequences: true }) }),
        layers.timeDistributed({ layer: layers.dense({ units: 2, biasConstraint: 'nonNeg' }) }),
        layers.batchNormalization(),
        layers.globalAveragePooling1d(),
        layers.softmax(),
      ],
    });
    const [file, weights] = [newPath(), model.getWeights().map((weight) => weight.arraySync())];
    writeFileSync(file, JSON.stringify({ topology: model.toJSON(null, false), weights }));
    const source = `import * as tf from '@tensorflow/tfjs';
      import { readFileSync } from 'node:fs';
      const { topology, weights } = JSON.parse(readFileSync(${JSON.stringify(file)}, 'utf8'));
      const model = await tf.models.modelFromJSON(topology);
      model.setWeights(weights.map((values) => tf.tensor(values)));
      console.log(JSON.stringify(model.predict(tf.ones([1, 4, 2])).arraySync()));`;
    expectClose(inNewProcess(source), numbers(model.predict(tf.ones([1, 4, 2]))));
  });
});
