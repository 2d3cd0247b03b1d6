import { readFileSync } from 'node:fs';
import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { losses, metrics } from 'ketflow/layers';
import { expectClose, FLOAT64 } from '../support/assertions.js';

const { source, data, cases } = JSON.parse(readFileSync('spec/fixtures/sklearn-metrics.json', 'utf8'));
const { log } = Math;

describe('losses', () => {
  // biome-ignore format: a case on a line
  const CASES = [
    ['meanSquaredError', [[1, 2]], [[2, 5]], [5]],
    ['binaryCrossentropy', [[1], [0]], [[0.8], [0.4]], [-log(0.8), -log(0.6)]],
    ['categoricalCrossentropy', [[0, 1, 0]], [[0.2, 0.5, 0.3]], [log(2)]],
    ['softmaxCrossentropy', [[0, 1], [1, 0]], [[0, log(3)], [-1000, 1000]], [log(4 / 3), 2000]],
    ['softmaxCrossentropy', [[1], [0]], [[0, log(3)], [0, log(3)]], [log(4 / 3), log(4)]],
    ['negativeLogLikelihood', [2, 0], [[-3, -Infinity, -0.5], [-1, -2, -3]], [0.5, 1]],
    ['hinge', [[1], [-1], [0], [1]], [[0.25], [0.25], [-0.5], [3]], [0.75, 1.25, 0.5, 0]],
  ];

  it('give each sample its value', () => {
    for (const [name, yTrue, yPred, expected] of CASES)
      expectClose(losses[name](tf.tensor(yTrue), tf.tensor(yPred)), expected, 1e-6, name);
  });

  it('have gradients: softmax minus the label, for cross-entropy on logits', () => {
    expectClose(
      tf.grad((logits) => losses.softmaxCrossentropy(tf.tensor([1]), logits))(tf.tensor([[0, log(3)]])),
      [0.25, -0.25],
    );
  });
});

describe('metrics', () => {
  it(`agree with ${source}`, () => {
    for (const { metric, data: name, options, expected } of cases) {
      expectClose(
        metrics[metric](...data[name], options ?? undefined),
        expected,
        FLOAT64,
        `${metric} of ${name} ${options?.average}`,
      );
    }
  });

  it('take tensors, one-hot labels and predicted classes alike', () => {
    const expected = [
      [1, 0, 0],
      [0, 0, 1],
      [0, 0, 1],
    ];
    expect(metrics.confusionMatrix([0, 1, 2], [0, 2, 2])).to.deep.equal(expected);
    expect(metrics.confusionMatrix(tf.eye(3), tf.tensor([[0], [2], [2]]))).to.deep.equal(expected);
    expect(metrics.precision([0, 1], [0, 0])).to.equal(0);
  });

  it('name bad input', () => {
    expect(() => metrics.accuracy([0, 1], [0])).to.throw('yTrue has 2 samples and yPred has 1');
    expect(() => metrics.f1Score([[1, 1]], [[1, 0]])).to.throw('pass multiLabel: true');
    expect(() => metrics.recall([0, 1, 2], [0, 1, 2], { average: 'binary' })).to.throw(
      "average 'binary' needs the classes 0 and 1",
    );
    expect(() => metrics.accuracy([0.5, 1], [1, 1])).to.throw('yTrue[0], as a class, must be an integer');
    expect(() => metrics.rocAuc([1, 1], [0.2, 0.3])).to.throw('samples in it and samples outside it');
    expect(() => metrics.r2Score([], [])).to.throw('not be empty');
  });
});
