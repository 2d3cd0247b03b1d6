import { truncateSync } from 'node:fs';
import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { checkpoint, resume, saveModel } from 'ketflow/io';
import { quantum } from 'ketflow/layers';
import { adam, cosineDecay } from 'ketflow/optim';
import { expectNoLeak, expectRejection, numbers } from '../support/assertions.js';
import { hybridCircuit } from '../support/hybrid-model.js';
import { scratchPaths } from '../support/scratch.js';

const EPOCHS = 5;
const SAMPLES = 10;
const realRandom = Math.random;

function create() {
  const kernelInitializer = tf.initializers.glorotUniform({ seed: 1 });
  const model = tf.sequential({
    layers: [
      tf.layers.dense({ inputShape: [2], units: 3, kernelInitializer }),
      tf.layers.batchNormalization(),
      tf.layers.dropout({ rate: 0.3 }),
      quantum({ circuit: hybridCircuit(), seed: 2 }),
      tf.layers.dense({ units: 1, kernelInitializer }),
    ],
  });
  model.compile({
    optimizer: adam({ learningRate: cosineDecay({ initial: 0.1, steps: 15 }) }),
    loss: 'meanSquaredError',
  });
  return model;
}

/** A callback that acts at one batch of one epoch. */
function at(epoch, batch, act) {
  let current;
  return new tf.CustomCallback({
    onEpochBegin: (begun) => {
      current = begun;
    },
    onBatchEnd: (ended) => (current === epoch && ended === batch ? act() : undefined),
  });
}

const crash = () => Promise.reject(new Error('crash'));

describe('checkpoint and resume', () => {
  const newPath = scratchPaths();
  let xs, ys;

  before(() => {
    xs = tf.randomUniform([SAMPLES, 2], -1, 1, 'float32', 3);
    ys = tf.range(0, SAMPLES).reshape([-1, 1]);
  });
  afterEach(() => expect(Math.random).to.equal(realRandom));

  const FITS = {
    'fit with shuffling': (model, args) => model.fit(xs, ys, { batchSize: 4, validationSplit: 0.1, ...args }),
    'fit without shuffling': (model, args) => model.fit(xs, ys, { batchSize: 4, shuffle: false, ...args }),
    fitDataset: (model, args) => {
      const batches = function* () {
        for (const start of [0, 3, 6]) yield { xs: xs.slice(start, 3), ys: ys.slice(start, 3) };
      };
      return model.fitDataset(tf.data.generator(batches), args);
    },
  };

  /** The program that a user would start again and again. */
  async function run(directory, { train = FITS['fit with shuffling'], others = (_model) => [], ...options } = {}) {
    const { model, initialEpoch } = await resume(directory, create);
    const callbacks = [checkpoint(model, directory, { seed: 7, ...options }), ...others(model)];
    await train(model, { epochs: EPOCHS, initialEpoch, callbacks, verbose: 0 });
    return initialEpoch;
  }

  async function outcome(directory) {
    const { model, initialEpoch, history } = await resume(directory, create);
    return { initialEpoch, history, steps: model.optimizer.iterations, weights: numbers(model.getWeights()) };
  }

  for (const [name, train] of Object.entries(FITS)) {
    it(`${name}: a run that crashed and was stopped in mid-epoch ends exactly as an unbroken one`, async () => {
      const [unbroken, broken] = [newPath(), newPath()];
      await run(unbroken, { train });
      await expectRejection(run(broken, { train, others: () => [at(2, 1, crash)] }), /crash/);
      const stop = (model) => [at(3, 0, () => Object.assign(model, { stopTraining: true }))];
      expect(await run(broken, { train, others: stop })).to.equal(2);
      expect(await run(broken, { train })).to.equal(3);
      const result = await outcome(broken);
      expect(result)
        .to.deep.equal(await outcome(unbroken))
        .and.include({ initialEpoch: EPOCHS, steps: 15 });
      expect(result.history.loss).to.have.length(EPOCHS);
    });
  }

  it('shows every sample once an epoch, in an order that changes with the epoch and the seed', async () => {
    const orders = [];
    for (const seed of [1, 2]) {
      const [model, labels] = [create(), []];
      const loss = (yTrue, yPred) => {
        labels.push(numbers(yTrue));
        return yPred.square().mean();
      };
      model.compile({ optimizer: adam(), loss });
      await model.fit(xs, ys, { epochs: 2, verbose: 0, callbacks: [checkpoint(model, newPath(), { seed })] });
      orders.push(...labels.map((order) => order.join('')));
    }
    expect(new Set(orders).size).to.equal(4);
    for (const order of orders) expect([...order].sort().join('')).to.equal('0123456789');
  });

  it('saves every so many epochs and after the last', async () => {
    const directory = newPath();
    await expectRejection(run(directory, { every: 2, others: () => [at(3, 0, crash)] }), /crash/);
    expect(await run(directory, { every: 2 })).to.equal(2);
    expect(await outcome(directory)).to.include({ initialEpoch: EPOCHS });
  });

  it('saves the epoch at which early stopping ends the run, and leaks nothing', async () => {
    const [model, directory] = [create(), newPath()];
    const train = () => {
      const callbacks = [tf.callbacks.earlyStopping({ monitor: 'loss', minDelta: 1e6 }), checkpoint(model, directory)];
      return model.fit(xs, ys, { epochs: EPOCHS, verbose: 0, callbacks });
    };
    await train();
    await expectNoLeak(train);
    expect(await outcome(directory)).to.include({ initialEpoch: 2 });
  });

  it('refuses, before any step, to go wrong quietly', async () => {
    const directory = newPath();
    await run(directory);
    const { model } = await resume(directory, create);
    const train = (...callbacks) => model.fit(xs, ys, { epochs: 9, verbose: 0, callbacks });
    await expectRejection(train(checkpoint(model, directory)), /the run has done 5 epochs.*pass initialEpoch: 5/);
    await expectRejection(train(checkpoint(create(), directory)), /another is being trained/);
    const unwritable = [checkpoint(model, `${directory}/model.json/run`)];
    await expectRejection(
      model.fit(xs, ys, { epochs: 9, initialEpoch: 5, callbacks: unwritable }),
      /checkpoint: cannot write to/,
    );
    expect(model.optimizer.iterations).to.equal(15);
    expect(() => checkpoint(model, directory, { every: 0 })).to.throw(/every must be an integer of at least 1/);
  });

  it('never starts afresh over files that it cannot resume', async () => {
    const directory = newPath();
    await saveModel(create(), directory);
    await expectRejection(resume(directory, create), /holds a saved model and not a checkpoint/);
    truncateSync(`${directory}/model.json`, 10);
    await expectRejection(resume(directory, create), /resume: model.json is truncated/);
  });
});
