import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { loadModel, saveModel } from 'ketflow/io';
import {
  batchNormalization,
  dense,
  layerNormalization,
  losses,
  lstm,
  Module,
  masking,
  sequential,
} from 'ketflow/layers';
import { adam } from 'ketflow/optim';
import { expectClose, expectNoLeak, expectRejection } from '../support/assertions.js';
import { scratchPaths } from '../support/scratch.js';

const ones = { kernelInitializer: 'ones' };

describe('class indices as labels', () => {
  const compiled = () => {
    const model = sequential({
      layers: [dense({ units: 3, inputShape: [3], useBias: false, kernelInitializer: 'identity' })],
    });
    model.compile({ optimizer: tf.train.sgd(0), loss: losses.softmaxCrossentropy, metrics: ['accuracy'] });
    return model;
  };

  it('serve fit, evaluate and trainOnBatch, with the right accuracy and no leak', async () => {
    const [model, xs] = [compiled(), tf.eye(3)];
    const expected = [Math.log(2 + Math.E) - 2 / 3, 2 / 3];
    for (const labels of [tf.tensor([0, 1, 1]), tf.tensor([[0], [1], [1]], undefined, 'int32')]) {
      await expectNoLeak(async () => {
        const { history } = await model.fit(xs, labels, { verbose: 0, validationData: [xs, labels] });
        expectClose([history.loss, history.val_acc], expected);
        tf.tidy(() => expectClose(model.evaluate(xs, labels), expected));
        expectClose(await model.trainOnBatch(xs, labels), expected);
      });
    }
  });

  it('are refused out of range, unless they name as many classes as there are', async () => {
    await expectRejection(
      compiled().fit(tf.eye(3), tf.tensor([1, 3, 3])),
      /class index must be an integer from 0 to 2, got 3/,
    );
    expect(() => losses.negativeLogLikelihood(tf.tensor([0.5]), tf.zeros([1, 2]))).to.throw(/got 0.5/);
  });
});

describe('normalizations that tfjs cannot train', () => {
  it('have the values and the moving statistics of the definition', () => {
    const x = tf.tensor([
      [
        [1, 3],
        [0, 8],
      ],
    ]);
    const batch = batchNormalization({ axis: 1, scale: false, momentum: 0.5, epsilon: 0 });
    expectClose(batch.apply(x, { training: true }), [-1, 1, -1, 1]);
    expectClose(batch.getWeights(), [
      [0, 0],
      [1, 2],
      [1, 8.5],
    ]);
    expectClose(batch.apply(x), [0, 2, -2 / Math.sqrt(8.5), 6 / Math.sqrt(8.5)]);
    expectClose(layerNormalization({ axis: 1, center: false, epsilon: 0 }).apply(x), [1, -1, -1, 1]);
  });
});

describe('a Module in training', () => {
  const newPath = scratchPaths();

  class Pair extends Module {
    static className = 'SpecPair';
    named = new Map([['first', dense({ units: 2, ...ones })]]);
    second = dense({ units: 2, activation: 'tanh', kernelInitializer: 'identity' });
    forward(x) {
      return this.run(this.second, this.run(this.named.get('first'), x));
    }
  }
  tf.serialization.registerClass(Pair);

  it("goes on after loading as it would have, with its optimizer's state and its frozen layers", async () => {
    const [pair, path, xs] = [
      new Pair({ inputShape: [2] }),
      newPath(),
      tf.tensor([
        [0.1, 0.2],
        [0.3, -0.4],
      ]),
    ];
    const model = sequential({ layers: [pair] });
    pair.second.trainable = false;
    model.compile({ optimizer: adam({ learningRate: 0.1 }), loss: 'meanSquaredError' });
    const train = (own) => own.fit(xs, xs, { epochs: 3, shuffle: false, verbose: 0 });
    await train(model);
    await saveModel(model, path);
    const loaded = await loadModel(path);
    for (const own of [model, loaded]) await train(own);
    expect(Object.keys(pair.stateDict())).to.include('named.first.kernel');
    expectClose(loaded.getWeights(), model.getWeights(), 0);
    expectClose(loaded.layers[0].stateDict()['second.kernel'], [1, 0, 0, 1], 0);
  });

  it('is refused where it would lose a layer, or load as another class', async () => {
    class Hidden extends Module {
      #inner = dense({ units: 1 });
      forward(x) {
        return this.run(this.#inner, x);
      }
    }
    expect(() => new Hidden().apply(tf.ones([1, 1]))).to.throw(/is in no public field/);
    class Unnamed extends Pair {}
    await expectRejection(
      saveModel(sequential({ layers: [new Unnamed({ inputShape: [2] })] }), newPath()),
      /Unnamed needs a static className of its own/,
    );
  });

  it('passes padding masks into, through and out of itself', () => {
    class Chain extends Module {
      constructor(...layers) {
        super();
        this.layers = layers;
      }
      forward(x) {
        return this.layers.reduce((y, layer) => this.run(layer, y), x);
      }
    }
    const [mask, step, recurrent] = [
      () => masking(),
      () => dense({ units: 1, ...ones }),
      () => lstm({ units: 1, ...ones, recurrentInitializer: 'ones' }),
    ];
    const outputOf = (steps, ...layers) =>
      sequential({ layers: [tf.layers.inputLayer({ inputShape: [null, 1] }), ...layers] }).predict(
        tf.tensor(steps, [1, steps.length, 1]),
      );
    const unpadded = outputOf([1], step(), recurrent());
    for (const layers of [
      [new Chain(mask(), step(), recurrent())],
      [mask(), new Chain(step(), recurrent())],
      [mask(), new Chain(step()), recurrent()],
    ])
      expectClose(outputOf([1, 0, 0], ...layers), unpadded);
  });
});
