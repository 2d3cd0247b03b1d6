import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { setup } from 'ketflow';
import * as layers from 'ketflow/layers';
import { expectClose, expectNoLeak, numbers } from '../../support/assertions.js';
import { BACKENDS, useSpecBackend } from '../../support/backends.js';
import { warningsOf } from '../../support/warnings.js';
import { Chain, reloaded, scattered, scatterWeights, tensorOf, trainOnce } from './models.js';
import { layerOf } from './table.js';

const through = (x, ...stack) => stack.reduce((y, layer) => layer.apply(y), x);
const masked = (x) => layers.masking().apply(x);
const last = (x) => layerOf('simpleRNN').apply(x);
const each = () => layers.dense({ units: 2 });
const nested = (...stack) => layers.sequential({ layers: [tf.layers.inputLayer({ inputShape: [null, 2] }), ...stack] });
const padded = (x, steps = 2) => tf.concat([x, tf.zeros(x.shape.with(1, steps))], 1);

function graph(outputOf, ...shapes) {
  const inputs = shapes.map((shape) => layers.modelInput({ shape }));
  const model = layers.model({ inputs, outputs: outputOf(...inputs) });
  scatterWeights(model);
  return model;
}

/** Each ends in one row for a sequence, which steps of zeros after it must not change. */
// biome-ignore format: a case on a line
const GRAPHS = {
  ...Object.fromEntries(['simpleRNN', 'gru', 'lstm', 'quantumLstm', 'bidirectional', 'globalAveragePooling1d'].map((name) => [`into ${name}`, (x) => through(masked(x), each(), layerOf(name))])),
  'into a backward lstm': (x) => layers.lstm({ units: 2, goBackwards: true }).apply(masked(x)),
  ...Object.fromEntries(['activation', 'reLU', 'leakyReLU', 'elu', 'softmax', 'batchNormalization', 'attention', 'timeDistributed', 'quantum'].map((name) => [`through ${name}`, (x) => last(through(masked(x), each(), layerOf(name)))])),
  'through a softmax over the steps': (x) => last(layers.softmax({ axis: 1 }).apply(masked(x))),
  'through a causal convolution': (x) => last(layerOf('conv1d', { padding: 'causal' }).apply(masked(x))),
  'through a convolution and tfjs’s own layers': (x) => last(through(masked(x), layerOf('conv1d', { kernelSize: 1 }), tf.layers.dense({ units: 2 }), tf.layers.dropout({ rate: 0 }))),
  'from tfjs’s masking': (x) => last(through(x, tf.layers.masking(), each())),
  'into tfjs’s own lstm': (x) => through(masked(x), layers.leakyReLU(), tf.layers.lstm({ units: 2 })),
  ...Object.fromEntries(['add', 'multiply', 'concatenate'].flatMap((name) => [
    [`through ${name}`, (x) => last(layers[name]().apply([masked(x), each().apply(masked(x))]))],
    [`through ${name}, from its second input`, (x) => last(layers[name]().apply([each().apply(x), masked(x)]))],
  ])),
  'through concatenate along the steps': (x) => last(layers.concatenate({ axis: 1 }).apply([masked(x), each().apply(masked(x))])),
  'from the keys of attention': (x) => last(layers.attention().apply([layers.reshape({ targetShape: [1, 2] }).apply(last(masked(x))), each().apply(masked(x))])),
  'into a nested model': (x) => nested(each(), layerOf('lstm')).apply(masked(x)),
  'through a nested model': (x) => last(nested(each()).apply(masked(x))),
  'out of a nested model': (x) => last(nested(layers.masking(), each()).apply(x)),
  'out of a Module': (x) => last(Chain.of(layers.masking(), each()).apply(x)),
};

for (const backend of BACKENDS) {
  describe(`padding changes nothing, on ${backend}`, () => {
    before(() => setup({ backend }));
    after(useSpecBackend);

    for (const [title, outputOf] of Object.entries(GRAPHS)) {
      it(title, async () => {
        const [model, x] = [graph(outputOf, [null, 2]), tensorOf(scattered([2, 2, 2], 1))];
        const long = padded(x);
        expectClose(model.predict(long), model.predict(x));
        if (backend === 'cpu') return;
        const copy = await reloaded(model);
        await expectNoLeak(() => copy.predict(long).dispose());
        expectClose(await trainOnce(copy, long), await trainOnce(model, x));
        expectClose(copy.getWeights(), model.getWeights());
        const targets = tf.zeros([2, ...model.outputShape.slice(1)]);
        await expectNoLeak(() => copy.trainOnBatch(long, targets));
      });
    }
  });
}

describe('a mask', () => {
  const sample = () => tensorOf(scattered([1, 2, 2], 1));

  it('stays on its own branch', () => {
    const other = layerOf('lstm');
    const model = graph((a, b) => [last(masked(a)), other.apply(b), last(each().apply(b))], [4, 2], [4, 2]);
    const b = tensorOf(scattered([1, 4, 2], 2));
    expectClose(model.predict([padded(sample()), b])[1], other.apply(b));
    expectClose(model.predict([padded(sample()), b])[2], model.predict([b, b])[2]);
  });

  it('ends with its sequence', () => {
    const [encoder, decoder] = [layers.lstm({ units: 4 }), layerOf('gru')];
    const rest = [layers.softmax(), tf.layers.repeatVector({ n: 4 }), decoder];
    const model = graph((x) => through(masked(x), encoder, ...rest), [4, 2]);
    expectClose(model.predict(padded(sample())), through(sample(), encoder, ...rest));
  });

  it('follows a tensor outside a model, and is disposed of with it', async () => {
    const [table, recurrent] = [layerOf('embedding', { maskZero: true }), layerOf('lstm')];
    const [short, long] = [tf.tensor([[1, 2]]), tf.tensor([[1, 2, 0]])];
    expectClose(through(long, table, recurrent), through(short, table, recurrent));
    await expectNoLeak(() => table.apply(long).dispose());
  });

  it('reaches each step of timeDistributed, and comes out of it', () => {
    const words = () => layerOf('embedding', { maskZero: true });
    const sentences = () => layers.timeDistributed({ layer: layerOf('lstm') });
    for (const first of [words(), layers.timeDistributed({ layer: words() })]) {
      const model = graph((x) => last(through(x, first, sentences())), [null, null]);
      const short = tf.tensor([1, 2, 2, 1], [1, 2, 2]);
      expectClose(
        model.predict(
          short.pad([
            [0, 0],
            [0, 1],
            [0, 1],
          ]),
        ),
        model.predict(short),
      );
    }
  });

  it('reaches the keys of attention behind head axes', () => {
    const [x, attention] = [tensorOf(scattered([1, 2, 6], 1)), layers.attention()];
    const heads = (steps) => [layers.reshape({ targetShape: [steps, 3, 2] }), tf.layers.permute({ dims: [2, 1, 3] })];
    const right = through(x, ...heads(2), attention);
    const split = graph((given) => through(masked(given), ...heads(4), attention), [4, 6]);
    const perHead = graph((given) => through(given, ...heads(4), layers.masking(), attention), [4, 6]);
    for (const model of [split, perHead]) expectClose(model.predict(padded(x)).slice([0, 0, 0], [1, 3, 2]), right);
  });

  it('that is given by hand serves any number of calls', () => {
    const [layer, options] = [layerOf('gru'), Object.freeze({ mask: tf.tensor([[true, true, false, false]]) })];
    for (const x of [sample(), sample().neg()])
      expectClose(layer.apply([padded(x), tf.zeros([1, 2])], options), layer.apply(x));
  });

  it('is said to end at a layer that cannot follow it', async () => {
    for (const name of ['globalMaxPooling1d', 'maxPooling1d', 'conv1d', 'flatten']) {
      const model = graph((x) => layerOf(name).apply(masked(x)), [4, 2]);
      expect(`${await warningsOf(() => model.predict(padded(sample())))}`, name).to.match(
        /takes padded steps for data/,
      );
    }
  });

  it('is said to be lost, as `training` is, where it is given with a symbolic tensor', async () => {
    const heard = await warningsOf(() =>
      each().apply(layers.modelInput({ shape: [2] }), { training: true, mask: tf.ones([1]) }),
    );
    expect(`${heard}`).to.match(/does not pass on the training.*does not pass on the mask/);
  });

  it('does not change the mean that a model of tfjs’s own layers has learnt', async () => {
    const model = graph((x) => through(x, tf.layers.masking(), tf.layers.globalAveragePooling1d()), [2, 1]);
    const loaded = await reloaded(model);
    const heard = await warningsOf(() => expect(numbers(loaded.predict(tf.tensor([[[6], [0]]])))).to.deep.equal([3]));
    expect(heard).to.have.length(1);
  });
});
