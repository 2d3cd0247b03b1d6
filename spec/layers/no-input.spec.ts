import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { Circuit, probs, weight } from 'ketflow';
import { exportLayer } from 'ketflow/interop';
import { quantum, sequential } from 'ketflow/layers';
import { expectClose, expectNoLeak } from '../support/assertions.js';
import { onEveryEngine } from '../support/engines.js';
import { warningsOf } from '../support/warnings.js';

const circuit = new Circuit(1).ry(weight('w').at(), 0);
const values = { w: 0.7 };

onEveryEngine('a quantum layer with no input', (engine) => {
  it('gives one row when applied to nothing', async () => {
    const layer = quantum({ circuit, values, engine, measurement: probs() });
    const row = layer.apply([]);
    expect(row.shape).to.deep.equal([1, 2]);
    expectClose(row, [Math.cos(0.35) ** 2, Math.sin(0.35) ** 2]);
    await expectNoLeak(() => layer.apply([]).dispose());
    expectClose(
      Object.values(tf.variableGrads(() => layer.apply([]).mul([1, -1]).sum(), [layer.values().w]).grads),
      -Math.sin(0.7),
    );
  });

  it('trains in a model, and is stored with it', async () => {
    const model = sequential({ layers: [quantum({ circuit, values, engine, inputs: [], inputShape: [2] })] });
    model.compile({ optimizer: tf.train.sgd(0.5), loss: 'meanSquaredError' });
    await model.fit(tf.ones([3, 2]), tf.zeros([3, 1]), { epochs: 1, verbose: 0 });
    const saved = await model.save(tf.io.withSaveHandler(async (artifacts) => artifacts));
    const found = (await tf.loadLayersModel(tf.io.fromMemory(saved))).predict(tf.ones([4, 2]));
    expect(found.shape).to.deep.equal([4, 1]);
    expectClose(found, new Array(4).fill(Math.cos(0.7 + 0.5 * Math.sin(1.4))));
  });
});

describe('a quantum layer with no input', () => {
  it('warns that it ignores a tensor, unless that is meant', async () => {
    const heard = (args) => warningsOf(() => quantum({ circuit, ...args }).apply(tf.ones([2, 3])));
    expect(await heard({ inputs: [] })).to.deep.equal([]);
    expect(`${await heard({})}`).to.contain('the circuit has no input');
  });

  it('is exported with no sample', () => {
    const layer = quantum({ circuit, values });
    layer.apply([]);
    expect(exportLayer(layer).circuits).to.have.length(1);
    expect(() => exportLayer(layer, [1])).to.throw('the layer has no input');
  });
});
