import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { loadModel, saveModel } from 'ketflow/io';
import { batchNormalization, losses, lstm, sequential } from 'ketflow/layers';
import { expectClose, expectNoLeak, expectRejection } from '../support/assertions.js';
import { scratchPaths } from '../support/scratch.js';
import { warningsOf } from '../support/warnings.js';
import { batchesOf, column, compiled, echo, line, scaling, twoLines, weightsOf } from './support.js';

const newPath = scratchPaths();

describe('loss weights', () => {
  it('scale each output’s part of the total and of the gradient, as a list or by name', async () => {
    for (const lossWeights of [[2, 0], { b: 0, a: 2 }]) {
      const net = twoLines({ lossWeights });
      const { history } = await net.fit(column(1), [column(3), column(4)]);
      expectClose([history.loss, history.a_loss, history.b_loss], [8, 4, 9]);
      expectClose(weightsOf(net), [1 + 0.1 * 2 * 4, 1]);
    }
    expectClose(twoLines({ lossWeights: { b: 3 } }).evaluate(column(1), { a: column(3), b: column(4) }), [31, 4, 9]);
    expectClose(line({ lossWeights: [3] }).evaluate(column(1), column(3)), 12);
  });

  it('are refused where they do not fit', () => {
    expect(() => twoLines({ lossWeights: [1] })).to.throw(
      'lossWeights must be a list of 2 items or go by the names a, b',
    );
    expect(() => twoLines({ lossWeights: { c: 1 } })).to.throw('got the names c');
    expect(() => twoLines({ lossWeights: [1, NaN] })).to.throw('a loss weight must be a finite number');
  });

  it('are saved, in a file that tfjs opens too', async () => {
    const [net, path] = [twoLines({ lossWeights: { b: 3 } }), newPath()];
    await saveModel(net, path);
    expectClose((await loadModel(path)).evaluate(column(1), [column(3), column(4)]), [31, 4, 9]);
    const artifacts = {};
    const save = () =>
      net.save(
        tf.io.withSaveHandler(async (own) => Object.assign(artifacts, own)),
        { includeOptimizer: true },
      );
    net.compile({ optimizer: 'sgd', loss: 'meanSquaredError', metrics: [], lossWeights: [1, 3] });
    expect((await warningsOf(save)).join()).to.include('no place for lossWeights');
    expect(artifacts.modelTopology.class_name).to.equal('Model');
    expect(line().toJSON(null, false).class_name).to.equal('Sequential');
    expect(line()).to.be.instanceOf(tf.Sequential);
  });
});

describe('sample weights', () => {
  const [xs, ys] = [() => column(1, 2), () => column(0, 0)];

  it('weight each loss, and the sum is divided by the number of samples', async () => {
    // The loss is (3·1 + 0.5·4) w² / 2.
    for (const sampleWeight of [
      [3, 0.5],
      Float32Array.of(3, 0.5),
      tf.tensor([3, 0.5]),
      column(3, 0.5),
      [column(3, 0.5)],
    ]) {
      const [fitted, stepped, streamed] = [line({ metrics: ['mse'] }), line(), line()];
      expectClose(fitted.evaluate(xs(), ys(), { sampleWeight, batchSize: 1 }), [2.5, 2.5]);
      expectClose((await fitted.fit(xs(), ys(), { sampleWeight })).history.loss, 2.5);
      expectClose(await stepped.trainOnBatch(xs(), ys(), { sampleWeight }), 2.5);
      await streamed.fitDataset(batchesOf({ xs: [[1], [2]], ys: [0, 0], sampleWeight: [3, 0.5] }, 2), { epochs: 1 });
      expectClose([fitted, stepped, streamed].map(weightsOf), [0.5, 0.5, 0.5]);
    }
    expectClose(line({ metrics: ['mse'] }).evaluate(xs(), ys(), { sampleWeight: [1, 0] }), [0.5, 2.5]);
  });

  it('follow their samples through a shuffle and a split, and class weights stay out of validation', async () => {
    const net = line({ optimizer: tf.train.sgd(0) });
    const options = { sampleWeight: [1, 2, 3, 4], classWeight: { 0: 10, 1: 100 }, batchSize: 1, epochs: 2, seed: 1 };
    const { history } = await net.fit(column(1, 3, 2, 4), [0, 1, 0, 1], { ...options, validationSplit: 0.5 });
    expectClose([history.loss, history.val_loss], [405, 405, 24, 24]);
    const held = await net.fit(xs(), ys(), { validationData: [xs(), ys(), [4, 1]] });
    expectClose(held.history.val_loss, 4);
    expectClose(await net.trainOnBatch(xs(), [-1, 1], { classWeight: { '-1': 2, 1: 6 } }), 7);
  });

  it('serve several outputs, together or each with its own', () => {
    const figures = (sampleWeight) => twoLines().evaluate(xs(), [ys(), ys()], { sampleWeight });
    expectClose(figures([2, 0]), [2, 1, 1]);
    expectClose(figures([[2, 0], null]), [3.5, 1, 2.5]);
    expectClose(figures({ b: tf.tensor([0, 1]) }), [4.5, 2.5, 2]);
  });

  it('serve sequences, by the sample or by the step', () => {
    const net = compiled(sequential({ layers: [scaling({ inputShape: [2, 1] })] }));
    const [x, y] = [tf.tensor([1, 2, 3, 4], [2, 2, 1]), tf.zeros([2, 2, 1])];
    expectClose(net.evaluate(x, y, { sampleWeight: [1, 0] }), 5 / 4);
    expectClose(
      net.evaluate(x, y, {
        sampleWeight: [
          [1, 0],
          [1, 0],
        ],
      }),
      10 / 4,
    );
  });

  it('serve a loss that gives one number for a batch', async () => {
    const net = line({ loss: tf.losses.meanSquaredError });
    expectClose(await net.trainOnBatch(xs(), ys(), { sampleWeight: [1, 0] }), 0.5);
    expectClose(weightsOf(net), 0.9);
  });

  it('weight classes by their labels, or by their columns', async () => {
    const lossWith = async (labels, classWeight) =>
      (await echo(2, { loss: losses.softmaxCrossentropy }).fit(tf.zeros([2, 2]), labels, { classWeight })).history.loss;
    expectClose(await lossWith(['b', 'a'], { a: 1, b: 5 }), 3 * Math.LN2);
    expectClose(await lossWith([true, false], { true: 1, false: 5 }), 3 * Math.LN2);
    expectClose(await lossWith(tf.eye(2), [{ 0: 1, 1: 5 }]), 3 * Math.LN2);
    await expectRejection(lossWith([0, 1], { 0: 1 }), /classWeight needs a number for the class 1/);
  });

  it('are refused where they do not fit, with no leak', async () => {
    const [net, x, y, wide] = [line(), xs(), ys(), tf.ones([2, 3])];
    await expectNoLeak(async () => {
      await expectRejection(net.fit(x, y, { sampleWeight: [1] }), /the input has 2 samples, and sampleWeight is for 1/);
      await expectRejection(net.fit(x, y, { sampleWeight: [1, NaN] }), /a sample weight must be a finite number/);
      await expectRejection(net.fit(x, y, { sampleWeight: wide }), /weights of shape \[2, 3\] do not fit/);
    });
  });
});

describe('the figures of several outputs', () => {
  const EXPECTED = { loss: 13 + 2 * 0.5, a_loss: 4, b_loss: 9, a_mae: 2, b_mae: 3 };

  for (const [name, make] of Object.entries({ ours: undefined, "tfjs's": tf.model })) {
    it(`are the same in training and in validation, with regularizers, in ${name} model`, async () => {
      const kernelRegularizer = tf.regularizers.l2({ l2: 0.5 });
      const net = twoLines({ optimizer: tf.train.sgd(0), metrics: ['mae'] }, { kernelRegularizer }, make);
      const data = [column(1), [column(3), column(4)]];
      const dataset = tf.data.generator(function* () {
        yield { xs: column(1), ys: { a: column(3), b: column(4) } };
      });
      for (const { history } of [
        await net.fit(...data, { validationData: data }),
        await net.fitDataset(dataset, { epochs: 1, validationData: data }),
        await net.fitDataset(dataset, { epochs: 1, validationData: dataset }),
      ]) {
        for (const [key, value] of Object.entries(EXPECTED))
          expectClose([history[key], history[`val_${key}`]], [value, value]);
      }
      expectClose(net.evaluate(...data), Object.values(EXPECTED));
    });
  }

  it('count the regularizers with one output too, except in a model of tfjs’s, also once it is loaded', async () => {
    for (const [make, expected] of [
      [sequential, 1.5],
      [tf.sequential, 1],
    ]) {
      const layers = [scaling({ inputShape: [1], kernelRegularizer: tf.regularizers.l2({ l2: 0.5 }) })];
      const [net, path] = [compiled(make({ layers })), newPath()];
      await saveModel(net, path);
      for (const own of [net, await loadModel(path)]) expectClose(own.evaluate(column(1), column(0)), expected);
    }
  });
});

describe('trainable', () => {
  const moves = async (net, ...parts) => {
    const before = parts.map(weightsOf);
    await net.fit(tf.range(1, 5).reshape([2, 2, 1]), tf.ones([2, 1]), { epochs: 2 });
    return parts.map((part, at) => weightsOf(part).sort().join() !== before[at].sort().join());
  };

  function nested(isFirst) {
    const inner = sequential({ layers: [lstm({ units: 1, inputShape: [2, 1] }), batchNormalization({}), scaling()] });
    const [first, last] = [isFirst ? [] : [scaling({ inputShape: [2, 1] })], scaling()];
    return { inner, last, net: sequential({ layers: [...first, inner, last] }) };
  }

  for (const isFirst of [true, false]) {
    it(`holds for a nested model that comes ${isFirst ? 'first' : 'second'}, before and after compile`, async () => {
      const { inner, last, net } = nested(isFirst);
      inner.trainable = false;
      compiled(net, { optimizer: 'adam' });
      expect(await moves(net, inner, last)).to.deep.equal([false, true]);
      [inner.trainable, last.trainable] = [true, false];
      expect(await moves(net, inner.layers[0], last)).to.deep.equal([true, false]);
      [inner.trainable, last.trainable] = [false, true];
      expect(await moves(net, inner, last)).to.deep.equal([false, true]);
      net.trainable = false;
      await expectRejection(moves(net), /no trainable weights/);
    });
  }

  it('survives saving, with the optimizer’s state in its places, and can be undone then', async () => {
    const [{ inner, net }, path] = [nested(true), newPath()];
    await moves(compiled(net, { optimizer: 'adam' }));
    inner.trainable = false;
    await saveModel(net, path);
    const loaded = await loadModel(path);
    for (const own of [net, loaded]) await own.trainOnBatch(tf.ones([2, 2, 1]), tf.ones([2, 1]));
    expect(weightsOf(loaded)).to.deep.equal(weightsOf(net));
    loaded.layers[0].trainable = true;
    expect(await moves(loaded, loaded.layers[0].layers[0])).to.deep.equal([true]);
  });

  it('holds for a single weight through compile', async () => {
    const layer = scaling({ inputShape: [1], useBias: true });
    const net = sequential({ layers: [layer] });
    const [kernel, bias] = layer.weights;
    kernel.trainable = false;
    await compiled(net).trainOnBatch(column(1), column(0));
    expectClose([kernel.read(), bias.read()], [1, -0.2]);
  });
});
