import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { ComplexTensor } from 'ketflow';
import { expectClose, expectNoLeak } from '../support/assertions.js';
import { useSpecBackend } from '../support/backends.js';

const of = (re, im) => new ComplexTensor(tf.tensor(re), tf.tensor(im));

describe('ComplexTensor', () => {
  it('does complex arithmetic', () => {
    const [a, b] = [of([1], [2]), of([3], [-4])];
    expectClose(a.mul(b).toPairs(), [11, 2]);
    expectClose(a.add(b).sub(b.conj()).toPairs(), [1, -6]);
    expectClose(b.absSquare(), [25]);
  });

  it('multiplies matrices: XY = iZ', () => {
    const [X, Y] = [
      of(
        [
          [0, 1],
          [1, 0],
        ],
        [
          [0, 0],
          [0, 0],
        ],
      ),
      of(
        [
          [0, 0],
          [0, 0],
        ],
        [
          [0, -1],
          [1, 0],
        ],
      ),
    ];
    const { re, im } = X.matMul(Y);
    expectClose([re, im], [0, 0, 0, 0, 1, 0, 0, -1]);
  });

  it('has gradients', () => {
    const slope = tf.grad((re) => new ComplexTensor(re, tf.tensor([2])).mul(of([0], [3])).absSquare());
    expectClose(slope(tf.tensor([5])), [90]);
  });

  it('converts to and from complex64, and frees what it made', async () => {
    await tf.setBackend('cpu');
    try {
      await expectNoLeak(() => {
        const original = of([1, 2], [3, 4]);
        const packed = original.toComplex64();
        const unpacked = ComplexTensor.fromComplex64(packed);
        expectClose([unpacked.re, unpacked.im], [1, 2, 3, 4]);
        for (const made of [original, packed, unpacked]) made.dispose();
      });
    } finally {
      await useSpecBackend();
    }
  });

  it('refuses parts of different shapes', () => {
    expect(() => of([1], [1, 2])).to.throw('the parts must have one shape, got [1] and [2]');
  });
});
