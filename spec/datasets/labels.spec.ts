import { expect } from 'chai';
import { kFold, toTensors, trainTestSplit } from 'ketflow/datasets';
import { warningsOf } from '../support/warnings.js';

const features = [[0], [1], [2], [3]];

describe('the labels of a data set', () => {
  it('become two one-hot columns when they are ±1', () => {
    const { ys } = toTensors({ features, labels: [1, -1, -1, 1] }, { oneHot: true });
    expect(ys.arraySync()).to.deep.equal([
      [0, 1],
      [1, 0],
      [1, 0],
      [0, 1],
    ]);
  });

  it('warn of an empty first column when they count from 1', async () => {
    const warnings = await warningsOf(() => toTensors({ features, labels: [1, 2, 2, 1] }, { oneHot: true }));
    expect(warnings.join()).to.include('no label is 0');
  });

  it('are stratified in order only on request, with a warning where a class is lost', async () => {
    const data = { features, labels: [0, 0, 1, 1], classNames: ['a', 'b'] };
    for (const split of [
      (options) => kFold(data, { folds: 2, shuffle: false, ...options })[1],
      (options) => trainTestSplit(data, { testFraction: 0.5, shuffle: false, ...options }),
    ]) {
      expect((await warningsOf(split)).join()).to.include('unshuffled splits are not stratified');
      expect(await warningsOf(() => split({ stratify: false }))).to.deep.equal([]);
      expect([false, true].map((stratify) => split({ stratify }).train.labels)).to.deep.equal([
        [0, 0],
        [0, 1],
      ]);
    }
  });
});
