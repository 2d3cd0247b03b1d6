/** Small tensors take loops of our own in a step. tfjs's loop, with tfjs's layers, says what they must give. */
import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { angleEmbedding, input, setup, stronglyEntangling } from 'ketflow';
import { dense, losses, model, modelInput, quantum, sequential } from 'ketflow/layers';
import { adam } from 'ketflow/optim';
import { expectClose, expectNoLeak, FLOAT32, numbers } from '../support/assertions.js';
import { BACKENDS, useSpecBackend } from '../support/backends.js';
import { column, compiled, line, weightsOf } from './support.js';

const waves = (shape, scale = 1) =>
  tf.tidy(() =>
    tf
      .range(1, 1 + tf.util.sizeFromShape(shape))
      .square()
      .sin()
      .mul(scale)
      .reshape(shape),
  );
const classes = (count) =>
  tf.tensor(
    Array.from({ length: count }, (_, at) => (at * at) % 3),
    [count],
    'int32',
  );
const ONCE = { epochs: 2, batchSize: 4, shuffle: false, validationSplit: 0.25, verbose: 0 };

/** Our model and tfjs's, from the same weights, each with its history and then its weights. */
async function trainBoth(layerArgs, compileArgs, xs, ys, stockArgs = {}) {
  const results = [];
  for (const [make, layer, args] of [
    [sequential, dense, {}],
    [tf.sequential, tf.layers.dense, stockArgs],
  ]) {
    const net = make({
      layers: layerArgs.map((own, at) => layer({ ...own, ...(at === 0 && { inputShape: xs.shape.slice(1) }) })),
    });
    net.setWeights(net.getWeights().map(({ shape }) => waves(shape, 0.7)));
    const { history } = await compiled(net, { ...compileArgs(), ...args }).fit(xs, ys, ONCE);
    results.push([
      ...numbers(
        Object.keys(history)
          .sort()
          .map((name) => history[name]),
      ),
      ...weightsOf(net),
    ]);
  }
  return results;
}

async function expectAsTfjs(what, ...args) {
  const [ours, stock] = await trainBoth(...args);
  expectClose(ours, stock, FLOAT32, what);
}

for (const backend of BACKENDS) {
  describe(`a small model on ${backend}`, () => {
    before(() => setup({ backend }));
    after(useSpecBackend);

    it('trains as in tfjs with any activation, with or without a bias, on samples or sequences', async () => {
      for (const activation of ['linear', 'tanh', 'sigmoid', 'relu', 'softmax', 'elu', 'swish']) {
        for (const [steps, useBias] of [
          [[], true],
          [[2], false],
        ]) {
          const layers = [
            { units: 5, activation, useBias },
            { units: 2, activation },
          ];
          await expectAsTfjs(activation, layers, () => ({}), waves([9, ...steps, 3]), waves([9, ...steps, 2]));
        }
      }
    });

    it('trains as in tfjs under each loss, also where predictions saturate', async () => {
      const [hot, bits] = [tf.oneHot(classes(9), 3).toFloat(), waves([9, 3]).step()];
      const onLogits = (targets, logits) => tf.losses.softmaxCrossEntropy(targets, logits);
      const cases = [
        ['meanAbsoluteError', 'linear', waves([9, 3]), { metrics: ['mse', 'mae'] }],
        [tf.losses.meanSquaredError, 'tanh', waves([9, 3])],
        [tf.losses.softmaxCrossEntropy, 'linear', waves([9, 3]).abs()],
        [tf.metrics.categoricalCrossentropy, 'softmax', hot],
        ['hinge', 'tanh', bits.mul(2).sub(1), { metrics: [] }],
        ['binaryCrossentropy', 'sigmoid', bits],
        ['categoricalCrossentropy', 'softmax', hot],
        ['categoricalCrossentropy', 'sigmoid', waves([9, 3]).abs()],
        ['sparseCategoricalCrossentropy', 'softmax', classes(9).toFloat()],
        [losses.softmaxCrossentropy, 'linear', hot, {}, { loss: onLogits }],
      ];
      for (const [loss, activation, ys, args, stockArgs] of cases) {
        const compileArgs = () => ({ loss, optimizer: tf.train.sgd(0.05), metrics: ['accuracy'], ...args });
        await expectAsTfjs(`${loss}`, [{ units: 3, activation }], compileArgs, waves([9, 2]), ys, stockArgs);
        const frozen = () => ({ ...compileArgs(), optimizer: tf.train.sgd(1e-9) });
        await expectAsTfjs(`saturated ${loss}`, [{ units: 3, activation }], frozen, waves([9, 2], 1e3), ys, stockArgs);
      }
    });

    it('trains as in tfjs beside layers that are too large for loops', async () => {
      const layers = [{ units: 4, activation: 'tanh' }, { units: 600, activation: 'sigmoid' }, { units: 1 }];
      await expectAsTfjs('wide', layers, () => ({ optimizer: tf.train.sgd(1e-4) }), waves([9, 3]), waves([9, 1]));
    });

    it('takes the steps of tfjs’s optimizers to the bit, and keeps a frozen weight and a constraint', async () => {
      const optimizers = [
        () => tf.train.sgd(0.03),
        () => tf.train.momentum(0.03, 0.7),
        () => tf.train.momentum(0.03, 0.7, true),
        () => tf.train.adam(0.03, 0.8, 0.95, 1e-3),
        () => tf.train.rmsprop(0.03, 0.8, 0.3, 1e-3),
        () => tf.train.rmsprop(0.03, 0.8, 0.3, 1e-3, true),
        () => tf.train.adagrad(0.03),
        () => tf.train.adamax(0.03, 0.8, 0.95, 1e-3, 0.1),
        () => tf.train.adadelta(0.5),
      ];
      const layers = [{ units: 1, kernelConstraint: 'nonNeg' }, { units: 1, trainable: false }, { units: 1 }];
      for (const optimizer of optimizers) {
        const [ours, stock] = await trainBoth(
          layers,
          () => ({ optimizer: optimizer() }),
          waves([9, 1]),
          waves([9, 1], 2),
        );
        // The cpu backend sums in float64.
        if (backend === 'wasm') expect(ours, `${optimizer}`).to.deep.equal(stock);
        else expectClose(ours, stock);
      }
    });

    it('leaves copies of the weights and of the optimizer’s state as they were', async () => {
      for (const optimizer of [adam({ learningRate: 0.1 }), tf.train.adam(0.1)]) {
        const net = line({ optimizer });
        const train = () => net.fit(column(1, 2), column(3, 5), { epochs: 3 });
        await train();
        const held = [...net.getWeights(), ...(await optimizer.getWeights()).map(({ tensor }) => tensor)];
        const copies = held.flatMap((own) => [own.clone(), own.reshape([-1]), own.dataSync()]);
        const before = numbers(copies);
        await train();
        expect(numbers(copies)).to.deep.equal(before);
        expect(weightsOf(net)[0]).not.to.equal(before[0]);
      }
    });
  });
}

describe('a small model', () => {
  it('may have a loss that takes a derivative of the layers before it', async () => {
    const train = async (make, layer) => {
      const [inputs, shared] = [modelInput({ shape: [2] }), layer({ units: 2, activation: 'tanh' })];
      const net = make({ inputs, outputs: shared.apply(shared.apply(inputs)) });
      net.setWeights(net.getWeights().map(({ shape }) => waves(shape)));
      const loss = (_, predictions) =>
        tf
          .grad(() => predictions.square().sum())(net.weights[0].read())
          .square()
          .sum();
      return [await compiled(net, { loss }).trainOnBatch(waves([3, 2]), waves([3, 2])), ...weightsOf(net)];
    };
    expectClose(await train(model, dense), await train(tf.model, tf.layers.dense));
  });

  it('has an evaluation that can be differentiated twice, and by its labels', () => {
    for (const loss of ['meanSquaredError', tf.losses.meanSquaredError]) {
      const net = line({ loss });
      const slope = tf.grad((x) => net.evaluate(x, column(3)));
      expectClose([slope(column(1)), tf.grad(slope)(column(1))], [-4, 2]);
      expectClose(tf.grad((y) => net.evaluate(column(1), y))(column(3)), 4);
    }
  });

  it('of tfjs’s layers around a quantum one runs few ops in a step, leaks nothing and is left as it was', async () => {
    const circuit = angleEmbedding(input('x', [2])).append(stronglyEntangling({ qubits: 2, layers: 1 }));
    const first = tf.layers.dense({ inputShape: [3], units: 2, activation: 'tanh' });
    const net = tf.sequential({
      layers: [first, quantum({ circuit }), tf.layers.dense({ units: 3, activation: 'softmax' })],
    });
    compiled(net, { optimizer: 'adam', loss: 'categoricalCrossentropy', metrics: ['accuracy'] });
    const [xs, ys] = [waves([40, 3]), tf.oneHot(classes(40), 3)];
    const train = () => net.fit(xs, ys, { batchSize: 2 });
    await train();
    await expectNoLeak(async () => expect((await tf.profile(train)).kernels.length / 20).to.be.below(5));
    expect([Object.hasOwn(first, 'call'), Object.hasOwn(net.optimizer, 'applyGradients')]).to.deep.equal([
      false,
      false,
    ]);
  });
});
