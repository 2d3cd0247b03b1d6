import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import fc from 'fast-check';
import { setup } from 'ketflow';
import { expectClose, expectNoLeak, FLOAT32, numbers } from '../support/assertions.js';
import { BACKEND, BACKENDS, useSpecBackend } from '../support/backends.js';

const between = (min, max) => fc.integer({ min, max });
const pair = (min, max) => fc.tuple(between(min, max), between(min, max));
const image = fc.tuple(between(1, 3), between(5, 9), between(5, 9), between(1, 5));
const namedPad = fc.constantFrom('same', 'valid');
const explicitPad = fc.tuple(fc.constant([0, 0]), pair(0, 4), pair(0, 2), fc.constant([0, 0]));
const activation = fc.constantFrom('linear', 'relu', 'elu', 'relu6', 'sigmoid');
const flag = fc.boolean();

const random = (shape, seed) => tf.randomUniform(shape, -1, 1, 'float32', seed);

/** The value of `op` on seeded inputs and, unless `forwardOnly`, its gradient for each of them. */
function evaluate({ shapes, op, forwardOnly = false, prepare = (tensor) => tensor }) {
  return tf.tidy(() => {
    const inputs = shapes.map((shape, at) => prepare(random(shape, at + 1)));
    const value = op(...inputs);
    const gradients = forwardOnly ? [] : tf.grads(op)(inputs, random(value.shape, 99));
    return [value, ...gradients].map((tensor) => ({ kind: [tensor.dtype, tensor.shape], values: numbers(tensor) }));
  });
}

/** Each row: what is drawn, then the case made of it. */
const CASES = {
  conv2d: [
    [image, pair(1, 4), between(1, 9), pair(1, 4), fc.oneof(namedPad, explicitPad)],
    (x, size, filters, strides, pad) => ({
      shapes: [x, [...size, x[3], filters]],
      op: (a, b) => tf.conv2d(a, b, strides, pad),
    }),
  ],
  'conv2d with bias and activation': [
    [image, pair(1, 3), pair(1, 3), namedPad, activation],
    (x, size, strides, pad, activation) => ({
      shapes: [x, [...size, x[3], 3], [3]],
      op: (x, filter, bias) => tf.fused.conv2d({ x, filter, bias, strides, pad, activation }),
    }),
  ],
  conv2dTranspose: [
    [image, pair(1, 4), pair(1, 4)],
    ([batch, height, width, channels], size, strides) => ({
      shapes: [
        [batch, height, width, channels],
        [...size, 2, channels],
      ],
      op: (a, b) => tf.conv2dTranspose(a, b, [batch, height * strides[0], width * strides[1], 2], strides, 'same'),
    }),
  ],
  depthwiseConv2d: [
    [image, pair(1, 4), between(1, 3), pair(1, 3), namedPad],
    (x, size, multiplier, strides, pad) => ({
      shapes: [x, [...size, x[3], multiplier]],
      op: (a, b) => tf.depthwiseConv2d(a, b, strides, pad),
    }),
  ],
  'max and average pooling, with ties': [
    [fc.constantFrom(tf.maxPool, tf.avgPool), image, pair(1, 3), pair(1, 3), namedPad],
    (pool, x, size, strides, pad) => ({
      shapes: [x],
      prepare: (tensor) => tensor.mul(3).floor(),
      op: (a) => pool(a, size, strides, pad),
    }),
  ],
  matMul: [
    [between(1, 30), between(10, 30), between(10, 30), flag, flag],
    (rows, inner, columns, flipA, flipB) => ({
      shapes: [flipA ? [inner, rows] : [rows, inner], flipB ? [columns, inner] : [inner, columns]],
      op: (a, b) => tf.matMul(a, b, flipA, flipB),
    }),
  ],
  'matMul with bias and activation': [
    [fc.constantFrom([], [2]), pair(1, 5), flag, activation],
    (batch, [inner, columns], transposeB, activation) => ({
      shapes: [[...batch, 3, inner], [...batch, ...(transposeB ? [columns, inner] : [inner, columns])], [columns]],
      op: (a, b, bias) => tf.fused.matMul({ a, b, bias, transposeB, activation }),
    }),
  ],
  'gather, as in an embedding': [
    [between(0, 2), fc.array(between(0, 2), { minLength: 6, maxLength: 6 }), fc.constantFrom([6], [2, 3])],
    (axis, ids, shape) => ({ shapes: [[3, 4, 5]], op: (a) => tf.gather(a, tf.tensor(ids, shape, 'int32'), axis) }),
  ],
  einsum: [
    [
      fc.constantFrom(
        ['ij,jk->ik', [2, 3], [3, 4]],
        ['bij,bkj->kbi', [2, 3, 4], [2, 5, 4]],
        ['ij->ji', [2, 3]],
        ['i,i->', [3], [3]],
        ['i,j->ij', [2], [3]],
      ),
    ],
    ([equation, ...shapes]) => ({ shapes, forwardOnly: true, op: (...inputs) => tf.einsum(equation, ...inputs) }),
  ],
  'long sums and means': [
    [fc.constantFrom(tf.sum, tf.mean), fc.constantFrom(undefined, [0, 2], [-1, 0], 1), between(40, 64), flag],
    (reduce, axis, length, keepDims) => ({ shapes: [[length, 2, 64]], op: (a) => reduce(a, axis, keepDims) }),
  ],
  prelu: [
    [fc.constantFrom([], [4], [3, 1], [2, 1, 4])],
    (slopes) => ({ shapes: [[2, 3, 4], slopes], op: (a, b) => tf.prelu(a, b) }),
  ],
  'masks, casts and one-hot rows': [
    [
      fc.constantFrom(
        (a) => a.greater(0).reverse(1),
        (a) => a.greater(0).gather([2, 0, 2], 1),
        (a) =>
          tf.gatherND(a.greater(0), [
            [1, 2],
            [0, 1],
          ]),
        (a) =>
          a.greater(0).mirrorPad(
            [
              [0, 0],
              [1, 2],
              [1, 0],
            ],
            'reflect',
          ),
        (a) => a.greater(0).stridedSlice([0, 0, 1], [2, 3, 4], [1, 2, 2]),
        (a) => tf.where(a.abs().less(0.5), a.greater(0), a.less(0)),
        (a) => a.relu().cast('bool'),
        (a) => a.mul(2).cast('int32').mul(tf.scalar(256, 'int32')).cast('bool'),
        (a) => tf.oneHot(a.mul(3).cast('int32'), 3, 1, 0, 'float32'),
        (a) => tf.matMul(a.slice(0, 1).reshape([3, 4]).slice([0, 0], [3, 0]), tf.zeros([0, 2])),
      ),
    ],
    (op) => ({ shapes: [[2, 3, 4]], forwardOnly: true, op }),
  ],
};

describe(`the ${BACKEND} backend agrees with the cpu backend`, () => {
  before(useSpecBackend);

  for (const [name, [arbitraries, caseOf]] of Object.entries(CASES)) {
    it(name, async () => {
      const cases = fc.sample(fc.tuple(...arbitraries), { seed: 1, numRuns: 40 });
      await tf.setBackend('cpu');
      const expected = cases.map((drawn) => evaluate(caseOf(...drawn)));
      await tf.setBackend(BACKEND);
      const blocks = tf.backend().numDataIds();
      await expectNoLeak(() => {
        cases.forEach((drawn, at) => {
          evaluate(caseOf(...drawn)).forEach(({ kind, values }, result) => {
            expect(kind, fc.stringify(drawn)).to.deep.equal(expected[at][result].kind);
            expectClose(values, expected[at][result].values, FLOAT32, `${fc.stringify(drawn)}, result ${result}`);
          });
        });
      });
      expect(tf.backend().numDataIds(), 'blocks of memory').to.equal(blocks);
    });
  }

  it('pads an oblong filter by one number on all four sides', () => {
    const op = (pad) => (a, b) => tf.conv2d(a, b, [1, 2], pad);
    const shapes = [
      [2, 5, 6, 2],
      [1, 3, 2, 3],
    ];
    const sides = [
      [0, 0],
      [1, 1],
      [1, 1],
      [0, 0],
    ];
    expect(evaluate({ shapes, op: op(1) })).to.deep.equal(evaluate({ shapes, op: op(sides) }));
  });
});

describe('the gradient of resizing is the transpose of resizing', () => {
  const corners = fc.constantFrom([false, false], [true, false], [false, true]);
  const cases = fc.sample(fc.tuple(image, pair(1, 12), corners), { seed: 2, numRuns: 15 });
  after(useSpecBackend);

  for (const backend of BACKENDS) {
    for (const method of ['resizeBilinear', 'resizeNearestNeighbor']) {
      it(`${method} on ${backend}: ⟨resize(x), y⟩ = ⟨x, gradient(y)⟩`, async () => {
        await setup({ backend });
        for (const [shape, size, placing] of cases) {
          tf.tidy(() => {
            const resize = (images) => tf.image[method](images, size, ...placing);
            const x = random(shape, 1);
            const y = random(resize(x).shape, 2);
            expectClose(x.mul(tf.grad(resize)(x, y)).sum(), resize(x).mul(y).sum());
          });
        }
      });
    }
  }
});
