import * as tf from '@tensorflow/tfjs';

const named = (names) => (indices) => indices.map((index) => names[index]);
const column = (labels) => labels.map((label) => [label]);
const oneHot = named([
  [1, 0],
  [0, 1],
]);
const [signs, words, booleans] = [named([-1, 1]), named(['no', 'yes']), named([false, true])];

/** Every way to write two classes, from a list of 0 and 1. */
export const LABEL_FORMS = {
  '0/1': (indices) => indices,
  '±1': signs,
  '1/2': named([1, 2]),
  booleans,
  strings: words,
  'a typed array': (indices) => Int8Array.from(signs(indices)),
  'a column': (indices) => column(words(indices)),
  'one-hot rows': oneHot,
  'one-hot rows of booleans': named([
    [true, false],
    [false, true],
  ]),
  'a tensor': (indices) => tf.tensor(signs(indices)),
  'a column tensor': (indices) => tf.tensor(column(indices), undefined, 'int32'),
  'a bool tensor': (indices) => tf.tensor(booleans(indices)),
  'a string tensor': (indices) => tf.tensor(words(indices)),
  'a one-hot tensor': (indices) => tf.tensor(oneHot(indices)),
};
