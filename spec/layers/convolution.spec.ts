import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import fc from 'fast-check';
import { conv1d, conv2d, conv2dTranspose } from 'ketflow/layers';
import { expectClose } from '../support/assertions.js';
import { holds } from '../support/random-circuits.js';

const range = (count) => [...Array(count).keys()];
const pair = (min, max) => fc.tuple(fc.integer({ min, max }), fc.integer({ min, max }));
const windows = fc.noBias(
  fc.record({
    kernelSize: pair(1, 3),
    strides: pair(1, 3),
    dilationRate: pair(1, 3),
    groups: fc.constantFrom(1, 2),
    padding: fc.oneof(fc.constantFrom('valid', 'same'), pair(0, 2)),
  }),
);
const [SIZE, CHANNELS, FILTERS] = [[8, 7], 4, 2];

/** The definition, with Keras's rule for 'same'. */
function byDefinition(image, kernel, { kernelSize, strides, dilationRate, groups, padding }) {
  const [rows, columns] = range(2).map((axis) => {
    const reach = (kernelSize[axis] - 1) * dilationRate[axis] + 1;
    const count =
      padding === 'same'
        ? Math.ceil(SIZE[axis] / strides[axis])
        : Math.floor((SIZE[axis] + (padding === 'valid' ? 0 : 2 * padding[axis]) - reach) / strides[axis]) + 1;
    const before =
      padding === 'valid'
        ? 0
        : padding === 'same'
          ? Math.max(0, (count - 1) * strides[axis] + reach - SIZE[axis]) >> 1
          : padding[axis];
    return range(count).map((at) =>
      range(kernelSize[axis]).map((tap) => at * strides[axis] + tap * dilationRate[axis] - before),
    );
  });
  const value = (ys, xs, filter) =>
    ys
      .flatMap((y, i) =>
        xs.flatMap((x, j) =>
          range(CHANNELS / groups).map(
            (channel) =>
              (image[y]?.[x]?.[Math.floor((filter * groups) / FILTERS) * (CHANNELS / groups) + channel] ?? 0) *
              kernel[i][j][channel][filter],
          ),
        ),
      )
      .reduce((sum, product) => sum + product);
  return rows.map((ys) => columns.map((xs) => range(FILTERS).map((filter) => value(ys, xs, filter))));
}

describe('convolutions', () => {
  let image;
  before(() => {
    image = tf.randomNormal([1, ...SIZE, CHANNELS], 0, 1, 'float32', 1);
  });

  it('follow the definition with any padding, stride, dilation and groups', () => {
    const property = fc.property(windows, (window) =>
      tf.tidy(() => {
        const layer = conv2d({ ...window, filters: FILTERS });
        const found = layer.apply(image);
        const expected = byDefinition(image.arraySync()[0], layer.getWeights()[0].arraySync(), window);
        expect(found.shape).to.deep.equal([1, expected.length, expected[0].length, FILTERS]);
        expectClose(found, expected);
      }),
    );
    holds(property, 40);
  });

  it('have their transposes as adjoints: ⟨Cx, y⟩ = ⟨x, Cᵀy⟩', () => {
    const property = fc.property(windows, (window) =>
      tf.tidy(() => {
        const transposed = conv2dTranspose({ ...window, filters: CHANNELS, useBias: false });
        const y = tf.randomNormal([1, 5, 6, FILTERS], 0, 1, 'float32', 2);
        const back = transposed.apply(y);
        const x = tf.randomNormal(back.shape, 0, 1, 'float32', 3);
        const forward = conv2d({ ...window, filters: FILTERS, useBias: false, weights: transposed.getWeights() }).apply(
          x,
        );
        expect(forward.shape).to.deep.equal(y.shape);
        expectClose(forward.mul(y).sum(), back.mul(x).sum(), 1e-4);
      }),
    );
    holds(property, 40);
  });

  it('see only the past with causal padding', () => {
    const layer = conv1d({
      filters: 1,
      kernelSize: 2,
      dilationRate: 2,
      padding: 'causal',
      useBias: false,
      weights: [tf.tensor([[[10]], [[1]]])],
    });
    expectClose(layer.apply(tf.tensor([[[1], [2], [3], [4]]])), [1, 2, 13, 24]);
  });

  it('name what does not fit', () => {
    expect(() => conv2d({ filters: 3, kernelSize: 1, groups: 2 })).to.throw('3 filters do not divide into 2 groups');
    expect(() => conv2d({ filters: 3, kernelSize: 1, groups: 3 }).apply(image)).to.throw(
      '4 channels do not divide into 3 groups',
    );
    expect(() => conv2d({ filters: 1, kernelSize: 3, dilationRate: 9 }).apply(image)).to.throw('leaves no output');
    expect(() => conv2d({ filters: 1, kernelSize: 3, padding: 'causal' })).to.throw(
      "padding must be one of 'valid', 'same'",
    );
    expect(() => conv1d({ filters: 1, kernelSize: 3, dilation: 2 })).to.throw("there is no option 'dilation'");
  });
});
