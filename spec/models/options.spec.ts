import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { dropout, model, modelInput, sequential } from 'ketflow/layers';
import { expectClose, expectNoLeak, expectRejection, numbers } from '../support/assertions.js';
import { inNewProcess } from '../support/process.js';
import { warningsOf } from '../support/warnings.js';
import { batchesOf, column, compiled, line, recorder, scaling, twoLines, weightsOf } from './support.js';

const ROWS = [0, 1, 2, 3, 4];
const data = () => [column(...ROWS), column(...ROWS)];
const dataset = (size) => batchesOf({ xs: ROWS.map((x) => [x]), ys: ROWS.map((y) => [y]) }, size);

/** The labels of each batch that the call shows to the loss, as in '01 23 4'. */
async function batchesIn(call) {
  const { net, seen } = recorder();
  await call(net);
  return seen.map((batch) => batch.join('')).join(' ');
}

describe('the options of a model', () => {
  // biome-ignore format: a case on a line
  const BATCHES = [
    ['fit', { batchSize: 2 }, '01 23 4'],
    ['fit', { epochs: 3, initialEpoch: 1 }, '01234 01234'],
    ['fit', { batchSize: 2, validationSplit: 0.5 }, '01 23 4'],
    ['fit', { validationSplit: 0.2 }, '0123 4'],
    ['fit', { validationSplit: 0.6, validationBatchSize: 1, validationSteps: 2 }, '01 2 3'],
    ['fit', { batchSize: 2, epochs: 2, stepsPerEpoch: 2 }, '01 23 4 01'],
    ['evaluate', { batchSize: 2, steps: 2 }, '01 23'],
    ['fitDataset', { epochs: 2, initialEpoch: 1 }, '01 23 4'],
    ['fitDataset', { epochs: 3, batchesPerEpoch: 1 }, '01 23 4'],
    ['fitDataset', { epochs: 1, batchesPerEpoch: 1, validationData: dataset(1), validationBatches: 2 }, '01 0 1'],
    ['evaluateDataset', { batches: 2 }, '01 23'],
  ];

  it('choose the batches', async () => {
    for (const [method, options, expected] of BATCHES) {
      const given = method.endsWith('Dataset')
        ? [dataset(2), options]
        : [...data(), { ...(method === 'fit' && { shuffle: false }), ...options }];
      expect(await batchesIn((net) => net[method](...given)), `${method} ${Object.keys(options)}`).to.equal(expected);
    }
    const options = { epochs: 1, validationData: data(), validationBatchSize: 3 };
    expect(await batchesIn((net) => net.fitDataset(dataset(5), options))).to.equal('01234 012 34');
  });

  it('shuffle by the seed, anew in each epoch', async () => {
    const orders = (seed) => batchesIn((net) => net.fit(tf.zeros([10, 1]), tf.range(0, 10), { epochs: 2, seed }));
    const [first, again, other, unseeded] = [await orders(0), await orders(0), await orders(1), await orders()];
    expect(again).to.equal(first);
    const epochs = [first, other, unseeded].flatMap((both) => both.split(' '));
    expect(new Set(epochs).size).to.equal(6);
    for (const order of epochs) expect([...order].sort().join('')).to.equal('0123456789');
  });

  it('train as tfjs does, to the bit, where both know them', async () => {
    const options = { epochs: 3, batchSize: 2, shuffle: false, validationSplit: 0.2, classWeight: { 0: 1, 1: 3 } };
    const [ours, stock] = [sequential, tf.sequential].map((make) =>
      line({ optimizer: 'adam', metrics: ['mae'] }, make),
    );
    const train = async (net) => (await net.fit(column(...ROWS), column(0, 1, 1, 0, 1), options)).history;
    expect([await train(ours), weightsOf(ours)]).to.deep.equal([await train(stock), weightsOf(stock)]);
  });

  it('weight the classes of a dataset, by a record or a list', async () => {
    for (const classWeight of [{ 0: 2, 1: 6 }, [2, 6]]) {
      const options = { epochs: 1, classWeight };
      expectClose((await line().fitDataset(batchesOf({ xs: [[1], [3]], ys: [0, 1] }, 2), options)).history.loss, 13);
    }
  });

  it('name the model, and set the size of predict’s batches', () => {
    const [inputs, layer, sizes] = [modelInput({ shape: [1] }), scaling(), []];
    const net = model({ inputs, outputs: layer.apply(inputs), name: 'graph' });
    layer.setCallHook(([x]) => sizes.push(x.shape[0]));
    expectClose(net.predict(data()[0], { batchSize: 3 }), ROWS);
    expect([net.name, sequential({ name: 'stack' }).name, sizes]).to.deep.equal(['graph', 'stack', [3, 2]]);
  });

  it('take a loss and metrics by the output’s name', () => {
    const net = twoLines({ loss: { b: 'meanAbsoluteError', a: 'meanSquaredError' }, metrics: { b: 'mse' } });
    expect(net.metricsNames).to.deep.equal(['loss', 'a_loss', 'b_loss', 'b_mse']);
    expectClose(net.evaluate(column(1), [column(3), column(4)]), [7, 4, 3, 9]);
  });

  it('are said where they have no effect', async () => {
    const inputs = modelInput({ shape: [1] });
    // biome-ignore format: a case on a line
    for (const [call, expected] of [
      [() => sequential({ trainable: false }), "sequential: there is no option 'trainable'"],
      [() => model({ inputs, outputs: inputs, nam: 'x' }), "model: there is no option 'nam'"],
      [() => dropout({ rate: 0.1, noise: [1] }), "dropout: there is no option 'noise'"],
      [() => line({ weightedMetrics: ['mse'] }), "compile: there is no option 'weightedMetrics'"],
      [() => twoLines({ metrics: { c: 'mse' } }), "compile: metrics names 'c'"],
      [() => line().fit(...data(), { epoch: 2 }), "fit: there is no option 'epoch'"],
      [() => line().fit(...data(), { callbacks: { onEpochEnded() {} } }), "there is no option 'onEpochEnded'"],
      [() => line().fit(...data(), { validationSplit: 20 }), 'validationSplit has no effect unless it is between 0 and 1'],
      [() => line().fit(...data(), { validationSplit: 0.2, validationData: data() }), 'no effect beside validationData'],
      [() => line().fit(...data(), { validationSteps: 1 }), 'no effect without validation data'],
      [() => line().fitDataset(dataset(2), { epochs: 1, shuffle: true }), "fitDataset: there is no option 'shuffle'"],
      [() => line().fitDataset(dataset(2), { epochs: 1, validationBatches: 1 }), 'validationBatches has no effect'],
      [() => line().fitDataset(dataset(2), { epochs: 1, validationBatchSize: 1 }), 'validationBatchSize has no effect'],
      [() => line().fitDataset(dataset(2), { epochs: 1, batchesPerEpoch: 9 }), 'the dataset ended before an epoch had its 9'],
      [() => line().evaluate(...data(), { classWeight: {} }), "evaluate: there is no option 'classWeight'"],
      [() => line().evaluateDataset(dataset(2), { batches: 9 }), 'the dataset ended after 3 of the 9 batches'],
      [() => line().predict(data()[0], { verbose: true }), 'verbose has no effect'],
    ]) {
      const heard = await warningsOf(call);
      expect(heard, expected).to.have.length(1);
      expect(heard[0]).to.include(expected);
    }
  });

  it('are refused where they are wrong', async () => {
    const fitWith = (options) => line().fit(...data(), options);
    // biome-ignore format: a case on a line
    for (const [call, expected] of [
      [() => fitWith({ shuffle: 'batch' }), /shuffle must be true or false/],
      [() => fitWith({ epochs: -1 }), /epochs must be a finite number of at least 0/],
      [() => fitWith({ batchSize: 0 }), /batchSize must be an integer of at least 1/],
      [() => fitWith({ seed: 0.5 }), /fit: seed must be an integer/],
      [() => fitWith({ yieldEvery: 'step' }), /yieldEvery must be one of/],
      [() => fitWith({ validationSplit: 0.9 }), /leaves 0 of 5 samples/],
      [() => fitWith({ validationData: dataset(1) }), /validationData must be \[x, y\]/],
      [() => line().fit(tf.ones([2, 3]), column(1, 2)), /needs shape \[null, 1\], got \[2, 3\]/],
      [() => line().fit(column(1), column(1, 2)), /the input has 1 sample, and the labels are for 2/],
      [() => twoLines().fit(column(1), { a: column(1) }), /the labels have nothing for 'b'/],
      [() => line().fitDataset(dataset(1), {}), /epochs must be an integer/],
      [() => line().fitDataset(dataset(1), { epochs: 1, validationSplit: 0.2 }), /there is no validationSplit/],
      [() => line().evaluate(...data(), { verbose: 1 }), /verbose must be 0/],
      [() => line().evaluateDataset(dataset(1), { verbose: 1 }), /verbose must be 0/],
      [() => sequential({ layers: [scaling({ inputShape: [1] })] }).trainOnBatch(...data()), /needs to be compiled/],
      [() => dropout({ rate: 1 }), /rate must be a finite number of at least 0 and below 1/],
    ])
      await expectRejection((async () => call())(), expected);
  });
});

describe('callbacks', () => {
  it('hear what they hear from tfjs, and may be of both kinds in one list', async () => {
    const eventsOf = async (make, others = []) => {
      const events = [];
      const hooks = ['onTrainBegin', 'onEpochBegin', 'onBatchEnd', 'onEpochEnd', 'onTrainEnd'].map((name) => [
        name,
        async (at, logs = {}) =>
          void events.push([name, at, Object.entries(logs).map(([key, value]) => [key, typeof value, numbers(value)])]),
      ]);
      const callback = Object.assign(new (class extends tf.Callback {})(), Object.fromEntries(hooks));
      const options = {
        epochs: 2,
        batchSize: 3,
        shuffle: false,
        validationData: data(),
        callbacks: [callback, ...others],
      };
      await line({}, make).fit(column(...ROWS), tf.ones([5, 1]), options);
      return [events, callback.params];
    };
    const ends = [];
    expect(await eventsOf(sequential, [{ onEpochEnd: (epoch) => ends.push(epoch) }])).to.deep.equal(
      await eventsOf(tf.sequential),
    );
    expect(ends).to.deep.equal([0, 1]);
  });

  it('may compile the model again, for other loss weights from the next epoch', async () => {
    const optimizer = tf.train.sgd(0);
    const net = twoLines({ optimizer });
    const callbacks = { onEpochEnd: () => void compiled(net, { optimizer, lossWeights: [1, 0] }) };
    const { history } = await net.fit(column(1), [column(3), column(4)], { epochs: 2, callbacks });
    expectClose(history.loss, [13, 4]);
  });

  it('let the event loop run as yieldEvery says', async () => {
    for (const [yieldEvery, expected] of [
      ['never', 0],
      ['epoch', 1],
      ['batch', 5],
    ]) {
      let frames = 0;
      await line().fit(...data(), { batchSize: 1, yieldEvery, callbacks: { nextFrameFunc: () => frames++ } });
      expect(frames, yieldEvery).to.equal(expected);
    }
  });

  it('print for verbose, unless a logger is registered with tfjs', () => {
    const printed = inNewProcess(`
      import * as tf from '@tensorflow/tfjs';
      import { dense, sequential } from 'ketflow/layers';
      const [lines, { log }] = [[], console];
      console.log = (line) => lines.push(line);
      console.warn = () => {};
      const net = sequential({ layers: [dense({ units: 1, inputShape: [1] })] });
      net.compile({ optimizer: 'sgd', loss: 'meanSquaredError' });
      const fitAll = async () => {
        for (const verbose of [0, 1, undefined]) await net.fit(tf.zeros([1, 1]), [0], { verbose });
      };
      await fitAll();
      tf.registerCallbackConstructor(1, class extends tf.Callback { async onTrainBegin() { lines.push('logger'); } });
      await fitAll();
      log(JSON.stringify(lines));`);
    expect(printed).to.deep.equal(['Epoch 1/1: loss 0.000', 'logger', 'logger']);
  });

  it('leak nothing when they or a metric throw, and the model trains on', async () => {
    const crash = () => {
      throw new Error('crash');
    };
    const [net, broken, [xs, ys]] = [line({ metrics: ['mae'] }), line({ metrics: ['mae', crash] }), data()];
    await expectNoLeak(async () => {
      for (const hook of ['onBatchBegin', 'onBatchEnd', 'onEpochEnd']) {
        const options = { epochs: 1, validationData: [xs, ys], callbacks: { [hook]: crash } };
        await expectRejection(net.fit(xs, ys, options), /crash/);
        await expectRejection(net.fitDataset(dataset(2), options), /crash/);
      }
      await expectRejection(broken.fit(xs, ys), /crash/);
    });
    expectClose((await compiled(net).fit(xs, ys)).history.loss, 0);
  });
});
