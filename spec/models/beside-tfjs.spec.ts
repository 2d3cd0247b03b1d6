import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { losses, masking, sequential } from 'ketflow/layers';
import { expectClose } from '../support/assertions.js';
import { warningsOf } from '../support/warnings.js';
import { column, compiled, echo, line, scaling, twoLines, weightsOf } from './support.js';

const { log } = Math;
const steps = (...values) => tf.tensor(values, [1, values.length, 1]);

describe('a padding mask', () => {
  const masked = (args, make = sequential) =>
    compiled(make({ layers: [masking({ inputShape: [null, 1] }), scaling()] }), args);

  it('keeps padded steps out of the loss, the metrics and the gradient', async () => {
    const [net, x, y] = [masked({ metrics: ['mae'] }), steps(1, 2, 0), steps(2, 5, 9)];
    expectClose(net.evaluate(x, y), [5, 2]);
    expectClose(net.evaluate(x, y, { sampleWeight: [[3, 1, 7]] }), [6, 2]);
    await net.trainOnBatch(x, y);
    expectClose(weightsOf(net), [1 + 0.1 * (1 * 1 + 3 * 2)]);
  });

  it('leaves a loss of 0 where all is padding', async () => {
    const net = masked();
    expect(await net.trainOnBatch(steps(0), steps(1))).to.equal(0);
    expectClose(weightsOf(net), [1]);
  });

  it('is said to miss a loss that has no value for each step', async () => {
    const net = masked({ loss: tf.losses.meanSquaredError });
    const heard = await warningsOf(() => expectClose(net.evaluate(steps(1, 0), steps(2, 3)), 5));
    expect(heard.join()).to.include('counts the padded steps too');
  });

  it('leaves the figures of a plain model as tfjs has them', () => {
    expectClose(masked({ loss: losses.meanSquaredError }, tf.sequential).evaluate(steps(1, 0), steps(2, 3)), 5);
  });
});

describe('a plain model', () => {
  it('with a layer of ours reads a column of labels under a loss of tfjs', () => {
    for (const labels of [column(-1, 1), column(0, 1), column(1, 2)]) {
      const scored = (loss, x) => echo(x.shape[1], { loss }, tf.sequential).evaluate(x, labels);
      expectClose(scored('hinge', column(-0.25, 0.25)), [0.75, 1]);
      expectClose(scored('binaryCrossentropy', column(0.25, 0.75)), [-log(0.75), 1]);
      expectClose(scored('sparseCategoricalCrossentropy', tf.eye(2).mul(0.5).add(0.25)), [-log(0.75), 1]);
    }
    expectClose(echo(1, {}, tf.sequential).evaluate(column(-0.5, 0.5), column(-1, 1)), [0.25, 1]);
  });

  it('says that it ignores loss weights and a seed', async () => {
    const heard = await warningsOf(async () => {
      twoLines({ lossWeights: [1, 0] }, {}, tf.model);
      await line({}, tf.sequential).fit(column(1), column(1), { seed: 1, verbose: 0 });
    });
    expect(heard.join()).to.include('ignores lossWeights').and.include('ignores seed');
    expect(await warningsOf(() => line({ lossWeights: [2] }).fit(column(1), column(1), { seed: 1 }))).to.deep.equal([]);
  });
});

describe('labels that tfjs takes', () => {
  const probabilities = () => tf.tensor([0.2, 0.8, 0.6, 0.4], [2, 2]);

  it('may be one distribution for all samples', async () => {
    expectClose(losses.categoricalCrossentropy([[0, 1]], probabilities()), [-log(0.8), -log(0.4)]);
    expectClose(losses.categoricalCrossentropy([0.5, 0.5], probabilities()), [-log(0.16) / 2, -log(0.24) / 2]);
    expectClose(
      losses.categoricalCrossentropy([0, 1], probabilities().slice(0, 1).tile([3, 1])),
      new Array(3).fill(-log(0.8)),
    );
    const heard = await warningsOf(() =>
      expectClose(losses.categoricalCrossentropy([0, 1], probabilities()), [-log(0.2), -log(0.4)]),
    );
    expect(heard.join()).to.include('a class for each sample');
  });

  it('may be probabilities that overshoot, with a warning', async () => {
    const labels = [-0.1, 0.5, 1.1];
    const right = labels.map((label) => -label * log(0.25) - (1 - label) * log(0.75));
    const heard = await warningsOf(() => expectClose(losses.binaryCrossentropy(labels, tf.fill([3, 1], 0.25)), right));
    expect(heard.join()).to.include('outside 0 to 1');
  });

  it('may be −1 for a sample that a sparse loss leaves out, with a warning', async () => {
    const net = echo(2, { loss: 'sparseCategoricalCrossentropy', metrics: [] });
    const heard = await warningsOf(() => expectClose(net.evaluate(tf.fill([3, 2], 0.5), [0, 1, -1]), (2 * log(2)) / 3));
    expect(heard.join()).to.include('names no class');
  });
});
