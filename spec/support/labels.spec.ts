import assert from 'node:assert/strict';
import * as tf from '@tensorflow/tfjs';
import { classesOf, readLabels, readTargets, twoClassesOf } from '#internal/src/support/labels.js';
import { LABEL_FORMS } from './label-forms.js';

describe('the label reader', () => {
  const indices = [1, 0, 0, 1, 1];

  for (const [name, write] of Object.entries(LABEL_FORMS)) {
    it(`finds the same classes in ${name}`, () => {
      tf.tidy(() => assert.deepEqual(classesOf('test', readLabels('test', write(indices), 5)).indices, indices));
    });
  }

  it('orders numbers by value', () => {
    assert.deepEqual(classesOf('test', [10, 9, -2]).classes, [-2, 9, 10]);
  });

  it('completes a lone class to the pair it usually stands in', () => {
    const pairs = [[0], [1], [-1], [2], [true], ['cat'], [7, 3], [0, 1, 2]].map(twoClassesOf);
    assert.deepEqual(pairs, [[0, 1], [0, 1], [-1, 1], [1, 2], [false, true], undefined, [3, 7], undefined]);
  });

  it('refuses what is no label', () => {
    assert.throws(() => readLabels('test', [[0.5, 0.5]]), /row 0 of the labels has 2 columns, and is not one-hot/);
    assert.throws(() => readLabels('test', [[0, 0]]), /not one-hot/);
    assert.throws(() => readLabels('test', [[0, 1], 1]), /row 1 of the labels must have 2 columns, got 1/);
    assert.throws(() => readLabels('test', [0, NaN]), /label 1 must be a string, a boolean or a finite number/);
    assert.throws(() => readTargets('test', [[0, 1]], 1), /target 0 must be a finite number, got a list of 2/);
  });
});
