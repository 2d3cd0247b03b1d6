import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import * as layers from 'ketflow/layers';
import { expectClose, expectNoLeak, numbers } from '../../support/assertions.js';
import { warningsOf } from '../../support/warnings.js';
import * as plain from './arithmetic.js';
import {
  arrayOf,
  Chain,
  expectArrays,
  modelOf,
  reloaded,
  scattered,
  scatterWeights,
  tensorOf,
  trainOnce,
  weightsOf,
} from './models.js';
import { layerOf } from './table.js';

const CLASSICAL = ['simpleRNN', 'gru', 'lstm'];
const X = scattered([2, 4, 2], 1);
const statesOf = (name, copies = 1) =>
  Array.from({ length: copies * (/lstm/i.test(name) ? 2 : 1) }, (_, index) => scattered([2, 2], 5 + index));

function batchedModel(layer) {
  const inputs = layers.modelInput({ batchShape: [2, 2, 2] });
  return layers.model({ inputs, outputs: layer.apply(inputs) });
}

for (const name of [...CLASSICAL, 'quantumLstm']) {
  describe(name, () => {
    const right = (weights, args, run) => plain.recurrent(name)(X, { units: 2, ...args }, weights, run);

    it('starts from given states, and leaves the next layer its own', async () => {
      const [states, next] = [statesOf(name), layerOf('gru')];
      const inputs = [[4, 2], ...states.map(() => [2])].map((shape) => layers.modelInput({ shape }));
      const layer = layerOf(name, { returnSequences: true });
      const steps = layer.apply(inputs[0], { initialState: inputs.slice(1) });
      const model = layers.model({ inputs, outputs: next.apply(steps) });
      const [weights, given] = [scatterWeights(layer), [X, ...states].map(tensorOf)];
      const expected = plain.recurrent('gru')(
        right(weights, { returnSequences: true }, { start: states }),
        { units: 2 },
        weightsOf(next),
      );
      expectArrays(model.predict(given), expected);
      expectArrays(model.apply(given, { training: true }), expected);
      expect(
        await warningsOf(async () => expectArrays((await reloaded(model)).predict(given), expected)),
      ).to.deep.equal([]);
    });

    it('carries its states from batch to batch if stateful, until they are reset', async () => {
      const original = batchedModel(layerOf(name, { stateful: true }));
      const [weights, [head, tail]] = [scatterWeights(original), tf.split(tensorOf(X), 2, 1)];
      for (const model of [original, await reloaded(original)]) {
        for (const _ of ['fresh', 'reset']) {
          model.predict(head);
          expectArrays(model.predict(tail), right(weights));
          model.resetStates();
        }
      }
    });

    it('frees the states of each training step, and the last with the model', () =>
      expectNoLeak(async () => {
        const model = batchedModel(layers.bidirectional({ layer: layerOf(name, { stateful: true }) }));
        const [x, y] = [tf.ones([2, 2, 2]), tf.ones([2, 4])];
        model.compile({ optimizer: 'sgd', loss: 'meanSquaredError' });
        for (const _ of [1, 2]) await model.trainOnBatch(x, y);
        tf.dispose([x, y]);
        model.dispose();
      }));

    it('takes the states of each direction in bidirectional', () => {
      const [states, layer] = [
        statesOf(name, 2),
        layers.bidirectional({ layer: layerOf(name, { stateful: true }), mergeMode: null }),
      ];
      const x = tensorOf(X);
      layer.apply(x);
      scatterWeights(layer);
      const expected = [layer.forwardLayer, layer.backwardLayer].map(({ weights }, side) => {
        const own = Object.fromEntries(
          weights.map((weight) => [weight.originalName.split('/').at(-1), arrayOf(weight.read())]),
        );
        return right(own, { goBackwards: side === 1 }, { start: states.slice((side * states.length) / 2) });
      });
      expectArrays(layer.apply(x, { initialState: states.map(tensorOf) }), expected);
      layer.resetStates(states.map(tensorOf));
      expectArrays(layer.apply(x), expected);
    });

    if (!CLASSICAL.includes(name)) return;

    it('drops what its gates see in training, and not the state that it carries on', async () => {
      const dropoutFunc = (ones, rate) => ones.mul([0, 1 / (1 - rate)]);
      const keep = ([, second]) => [0, second / 0.75];
      for (const args of [
        { dropout: 0.25 },
        { recurrentDropout: 0.25 },
        ...(name === 'gru' ? [{ dropout: 0.25, recurrentDropout: 0.25, resetAfter: true }] : []),
      ]) {
        const [model, x] = [modelOf(layerOf(name, { ...args, dropoutFunc }), [4, 2]), tensorOf(X)];
        const expected = right(scatterWeights(model), args, { keep });
        await expectNoLeak(() => tf.tidy(() => expectArrays(model.apply(x, { training: true }), expected)));
        const both = layers.bidirectional({
          layer: layerOf(name, { ...args, dropoutFunc, weights: model.getWeights() }),
          mergeMode: null,
        });
        expectArrays(both.apply(x, { training: true })[0], expected);
      }
    });

    it('gives the same with unroll', async () => {
      const model = modelOf(layerOf(name, { unroll: true }), [4, 2]);
      await warningsOf(() => expectArrays(model.predict(tensorOf(X)), right(weightsOf(model))));
    });
  });
}

describe('recurrent layers', () => {
  it('start an LSTM’s forget gate at 1 with unitForgetBias', () => {
    const biasOf = (args) => weightsOf(modelOf(layers.lstm({ units: 1, ...args }), [1, 1])).bias.data;
    expect([biasOf({}), biasOf({ unitForgetBias: true })]).to.deep.equal([
      [0, 0, 0, 0],
      [0, 1, 0, 0],
    ]);
    const seeded = biasOf({ unitForgetBias: true, biasInitializer: tf.initializers.randomUniform({ seed: 1 }) });
    expect([seeded[1], new Set(seeded).size]).to.deep.equal([1, 4]);
  });

  it('are reset inside a Module and timeDistributed', () => {
    const counter = () =>
      layers.simpleRNN({
        units: 1,
        stateful: true,
        activation: 'linear',
        kernelInitializer: 'ones',
        recurrentInitializer: 'ones',
      });
    for (const [layer, shape] of [
      [Chain.of(counter()), [2, 1, 1]],
      [layers.timeDistributed({ layer: counter() }), [2, 1, 1, 1]],
    ]) {
      const inputs = layers.modelInput({ batchShape: shape });
      const model = layers.model({ inputs, outputs: layer.apply(inputs) });
      const count = () => numbers(model.predict(tf.ones(shape)))[0];
      const counts = [count(), count()];
      model.resetStates();
      expect([...counts, count()]).to.deep.equal([1, 2, 1]);
    }
  });

  it('train with resetAfter by the true gradient', async () => {
    const args = { units: 2, resetAfter: true, recurrentActivation: 'sigmoid' };
    const model = modelOf(layers.gru(args), [4, 2]);
    const weights = scatterWeights(model);
    const loss = (bias) =>
      plain.average(
        plain
          .recurrent('gru')(X, args, { ...weights, bias })
          .data.map((y) => (y + 1) ** 2),
      );
    const shifted = (at, step) => plain.mapped(weights.bias, (value, index) => value + (index === at ? step : 0));
    await trainOnce(model, tensorOf(X), { rate: 1 });
    expectClose(
      weightsOf(model).bias.data,
      weights.bias.data.map((value, at) => value - (loss(shifted(at, 1e-6)) - loss(shifted(at, -1e-6))) / 2e-6),
    );
  });

  it('keep the paths of their weights in a Module when one direction is frozen', () => {
    const both = layerOf('bidirectional');
    const module = modelOf(Chain.of(both), [2, 2]).layers[1];
    const before = module.stateDict();
    both.forwardLayer.trainable = false;
    for (const [path, tensor] of Object.entries(module.stateDict())) expect(tensor, path).to.equal(before[path]);
  });
});
