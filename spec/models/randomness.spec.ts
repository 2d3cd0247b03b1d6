import { cpSync, readFileSync } from 'node:fs';
import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { Circuit, expval, input, qnode, weight } from 'ketflow';
import { toBatches } from 'ketflow/datasets';
import { checkpoint, resume } from 'ketflow/io';
import * as layers from 'ketflow/layers';
import { adam, cosineDecay, spsa } from 'ketflow/optim';
import { expectClose, expectRejection, numbers } from '../support/assertions.js';
import { scratchPaths } from '../support/scratch.js';
import { warningsOf } from '../support/warnings.js';
import { column, compiled, line, weightsOf } from './support.js';

const { dense, dropout, dropPath, earlyStopping, flatten, Module, quantum, sequential } = layers;
const newPath = scratchPaths();
const circuit = () =>
  new Circuit(2)
    .each('ry', { angles: input('x', [2]) })
    .cx(0, 1)
    .each('rx', { angles: weight('w', [2]) });

class Shaky extends Module {
  static className = 'SpecShaky';
  mask = dropout({ rate: 0.3, seed: 5 });
  sampled = qnode(new Circuit(1).ry(input('x').at(), 0), expval('Z0'), { shots: 20, seed: 5 });
  forward(x) {
    return this.sampled({ x: this.run(this.mask, x) }).reshape(x.shape);
  }
}
tf.serialization.registerClass(Shaky);

describe('masks', () => {
  const masksOf = (layer, shape) => [0, 1].map(() => layer.apply(tf.ones(shape), { training: true }).arraySync());

  it('of a seeded layer differ from step to step, and repeat from run to run', () => {
    for (const make of [
      (seed) => dropout({ rate: 0.5, seed }),
      (seed) => dropPath({ rate: 0.5, seed }),
      (seed) => tf.layers.spatialDropout1d({ rate: 0.5, seed }),
      (seed) => layers.timeDistributed({ layer: dropout({ rate: 0.5, seed }) }),
    ]) {
      const [first, again, other] = [0, 0, 1].map((seed) => masksOf(make(seed), [32, 2, 2]));
      expect(first).to.deep.equal(again).and.not.deep.equal(other);
      expect(first[0]).to.not.deep.equal(first[1]);
      expect(new Set(numbers(first))).to.have.all.keys(0, 2);
    }
  });

  it('are shared along the axes of size 1 in noiseShape', () => {
    const [mask] = masksOf(dropout({ rate: 0.5, seed: 1, noiseShape: [null, 1, 8] }), [4, 2, 8]);
    for (const [first, second] of mask) expect(first).to.deep.equal(second);
    expect(mask[0]).to.not.deep.equal(mask[1]);
  });

  it('of a seeded dropout let every input train', async () => {
    const last = dense({ units: 1, useBias: false, kernelInitializer: 'zeros' });
    const net = compiled(sequential({ layers: [dropout({ rate: 0.5, seed: 1, inputShape: [8] }), last] }));
    await net.fit(tf.ones([16, 8]), tf.ones([16, 1]), { batchSize: 1 });
    expect(weightsOf(last)).to.not.include(0);
  });
});

/** Layers that take [2, 2, 1] images reshaped as they need. `seed` is the layer's own, where it has one. */
// biome-ignore format: a case on a line
const RANDOM_LAYERS = {
  'dropout and dropPath': (seed) => [dropout({ rate: 0.3, seed }), dropPath({ rate: 0.3, seed })],
  "tfjs's noise": () => [tf.layers.gaussianNoise({ stddev: 0.1 }), tf.layers.gaussianDropout({ rate: 0.2 }), tf.layers.alphaDropout({ rate: 0.2 })],
  'recurrent dropout': () => [layers.bidirectional({ layer: layers.gru({ units: 1, dropout: 0.3, returnSequences: true }) }), layers.lstm({ units: 1, recurrentDropout: 0.3 })],
  shots: (seed) => [quantum({ circuit: circuit(), shots: 20, seed }), quantum({ circuit: circuit(), shots: 20, seed })],
  'SPSA gradients': (seed) => [quantum({ circuit: circuit(), gradient: 'spsa', seed })],
  quantumLstm: (seed) => [layers.quantumLstm({ units: 1, circuit: circuit(), shots: 20, gradient: 'spsa', seed })],
  quanvolution: (seed) => [layers.reshape({ targetShape: [2, 2, 1] }), layers.quanvolution({ circuit: circuit(), kernelSize: [1, 2], shots: 20, seed })],
  'a Module': () => [new Shaky()],
};

function creating(
  randomLayers,
  { make = sequential, optimizer = () => adam({ learningRate: cosineDecay({ initial: 0.1, steps: 6 }) }) } = {},
) {
  return () => {
    const net = make({ layers: [dense({ units: 2, inputShape: [2, 2] }), ...randomLayers(), dense({ units: 1 })] });
    if (net.outputs[0].shape.length > 2) for (const layer of [flatten(), dense({ units: 1 })]) net.add(layer);
    net.setWeights(net.weights.map(({ shape }, seed) => tf.randomUniform(shape, -1, 1, 'float32', seed)));
    return compiled(net, { optimizer: optimizer() });
  };
}

describe('a resumed run', () => {
  const data = () => [tf.randomUniform([6, 2, 2], -1, 1, 'float32', 1), column(0, 1, 0, 1, 1, 0)];
  const onTensors = (net, options) => net.fit(...data(), { batchSize: 2, validationSplit: 0.3, ...options });

  /** The weights and the history after a program is started once for each count of epochs. */
  async function outcome(stops, create, { train = onTensors, others = (_net) => [], ...options } = {}) {
    const directory = newPath();
    let weights;
    for (const epochs of stops) {
      const { model, initialEpoch } = await resume(directory, create);
      const callbacks = [checkpoint(model, directory), ...others(model)];
      await train(model, { epochs, initialEpoch, callbacks, seed: 3, ...options });
      weights = weightsOf(model);
    }
    return { weights, history: (await resume(directory, create)).history };
  }

  async function expectUnbroken(create, options, stops = [1, 3]) {
    const unbroken = await outcome(stops.slice(-1), create, options);
    expect(await outcome(stops, create, options)).to.deep.equal(unbroken);
    return unbroken;
  }

  for (const [name, randomLayers] of Object.entries(RANDOM_LAYERS)) {
    it(`equals an unbroken one with ${name}, by the layers’ seeds or by the run’s`, async () => {
      await expectUnbroken(creating(() => randomLayers(7), { make: tf.sequential }));
      const create = creating(randomLayers);
      const { weights } = await expectUnbroken(create, { shuffle: false });
      const other = await outcome([3], create, { shuffle: false, seed: 4 });
      expect(other.weights.join() === weights.join()).to.equal(name === 'a Module');
    });
  }

  it('equals one with no checkpoint, and needs no seed where the layers have theirs', async () => {
    const [create, options] = [creating(() => RANDOM_LAYERS.shots(7)), { seed: undefined, shuffle: false }];
    const net = create();
    await onTensors(net, { epochs: 3, ...options });
    expect((await outcome([1, 3], create, options)).weights).to.deep.equal(weightsOf(net));
  });

  it('equals an unbroken one where a callback draws shots between the epochs', async () => {
    const others = (net) => [{ onEpochEnd: () => void net.predict(data()[0]) }];
    await expectUnbroken(
      creating(() => RANDOM_LAYERS.shots(7)),
      { others },
    );
  });

  it('equals an unbroken one with SPSA and with tfjs’s optimizers', async () => {
    await expectUnbroken(creating(() => RANDOM_LAYERS.shots(7), { optimizer: () => spsa({ seed: 1 }) }));
    for (const name of ['adam', 'rmsprop', 'adagrad', 'adadelta'])
      await expectUnbroken(
        creating(() => [], { optimizer: () => name }),
        { batchSize: 1 },
        [4, 5],
      );
  });

  it('equals an unbroken one on shuffled batches of a data set', async () => {
    const rows = { features: data()[0].reshape([6, 4]).arraySync(), labels: [0, 1, 0, 1, 1, 0] };
    const train = (net, options) => net.fitDataset(toBatches(rows, { shape: [2, 2], batchSize: 2, seed: 1 }), options);
    await expectUnbroken(creating(RANDOM_LAYERS['dropout and dropPath']), { train });
  });

  it('equals an unbroken one with a stateful RNN', async () => {
    const create = () => {
      const ones = { kernelInitializer: 'ones', recurrentInitializer: 'ones' };
      return compiled(
        sequential({ layers: [layers.simpleRNN({ units: 1, stateful: true, batchInputShape: [2, 2, 2], ...ones })] }),
      );
    };
    await expectUnbroken(create, { validationSplit: 0 });
  });

  it('keeps early stopping’s patience and best weights', async () => {
    // The weight is 0.8 ** epochs, so the validation loss is least after 3.
    const train = (net, options) =>
      net.fit(column(1), column(0), { ...options, validationData: [column(1), column(0.5)] });
    const others = () => [earlyStopping({ patience: 2, restoreBestWeights: true })];
    for (const stops of [
      [3, 9],
      [4, 9],
    ]) {
      const { weights, history } = await expectUnbroken(line, { train, others }, stops);
      expectClose([weights, history.loss.length], [0.8 ** 3, 5]);
    }
    const heard = await warningsOf(() => expectUnbroken(line, { train, others }, [9, 9]));
    expect(heard.join()).to.include('had stopped early');
    await expectUnbroken(line, { train, others: () => [tf.callbacks.earlyStopping({ patience: 2 })] }, [4, 9]);
  });

  it('goes on from a checkpoint of version 0.1.0 as that did', async () => {
    const [fixture, directory] = ['spec/fixtures/checkpoint-v1', newPath()];
    cpSync(fixture, directory, { recursive: true });
    const { model, initialEpoch } = await resume(directory, line);
    await onTensors(model, { epochs: 3, initialEpoch, callbacks: checkpoint(model, directory) });
    expectClose(weightsOf(model), JSON.parse(readFileSync(`${fixture}/unbroken.json`, 'utf8')).weights);
  });

  it('has one seed', async () => {
    const net = line();
    const callbacks = checkpoint(net, newPath(), { seed: 1 });
    await expectRejection(
      net.fit(column(1), column(1), { seed: 2, callbacks }),
      /a run has one seed, and got both 2 and 1/,
    );
  });
});

describe('Math.random', () => {
  it('is the real one in a user’s code during a seeded run, and after one that throws', async () => {
    const [real, seen] = [Math.random, new Set()];
    const look = () => void seen.add(Math.random);
    const loss = (yTrue, yPred) => look() ?? yPred.sub(yTrue).square().mean(-1);
    const onBatchBegin = (batch) => look() ?? (batch === 1 ? Promise.reject(new Error('crash')) : undefined);
    for (const shuffle of [true, false, 'batch']) {
      const net = line({ loss }, tf.sequential);
      const callbacks = [
        new tf.CustomCallback({ onEpochBegin: look, onBatchBegin }),
        checkpoint(net, newPath(), { seed: 1 }),
      ];
      await expectRejection(net.fit(column(1, 2), column(1, 2), { batchSize: 1, shuffle, callbacks }), /crash|shuffle/);
      look();
    }
    expect([...seen]).to.deep.equal([real]);
  });
});
