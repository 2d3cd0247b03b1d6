import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { setup } from 'ketflow';
import * as layers from 'ketflow/layers';
import { expectNoLeak, numbers } from '../support/assertions.js';
import { BACKENDS, useSpecBackend } from '../support/backends.js';
import { differentiatedOps, expectDerivatives, expectElementwise, expectedOf } from './derivatives/compare.js';
import { ACTIVATIONS, ELEMENTWISE } from './derivatives/elementwise.js';
import { embedded, LAYERS, RANDOM_LAYERS, TOKENS } from './derivatives/layers.js';
import { COUNTING_METRICS, LOSSES } from './derivatives/losses.js';
import { FIRST_ORDER_OPS, OPS, REFUSED } from './derivatives/ops.js';
import { array, mul } from './derivatives/plain.js';

const known = new Map();

/** Both backends are held against the same differences. */
function expected(name, shapes, plain, order = 3) {
  if (!known.has(name)) known.set(name, expectedOf(shapes, plain, order));
  const all = known.get(name);
  // A third derivative runs no op that the second does not, so one backend is enough for it.
  return tf.getBackend() !== 'cpu' ? all : { ...all, derivatives: all.derivatives.slice(0, 2) };
}

function expectLayer(name, layer, shapes, plain, constants = []) {
  const apply = (inputs) => layer.apply(inputs.length > 1 ? inputs : inputs[0], { training: true });
  apply([...constants, ...shapes.map((shape) => tf.ones(shape))]);
  const weights = layer.trainableWeights;
  expectDerivatives(
    expected(`layer ${name}`, [...shapes, ...weights.map(({ shape }) => shape)], plain),
    (...inputs) => apply([...constants, ...inputs.slice(0, shapes.length)]),
    (inputs) => inputs.map((input, at) => weights[at - shapes.length]?.write(input).read() ?? input),
  );
}

for (const backend of BACKENDS) {
  describe(`derivatives on ${backend}`, () => {
    before(() => setup({ backend }));
    after(useSpecBackend);

    for (const [name, row] of Object.entries(ELEMENTWISE)) it(name, () => expectNoLeak(() => expectElementwise(row)));

    for (const [name, [shapes, op, plain]] of Object.entries({ ...OPS, ...LOSSES, ...FIRST_ORDER_OPS })) {
      const order = name in FIRST_ORDER_OPS ? 1 : 3;
      it(name, () => expectNoLeak(() => expectDerivatives(expected(name, shapes, plain, order), op)));
    }

    for (const [name, [order, op]] of Object.entries(REFUSED)) {
      it(`${name} refuses derivative ${order} by name`, async () => {
        const slope = tf.grad((x) => op(x).square());
        const refused = () => tf.tidy(() => (order === 1 ? slope : tf.grad(slope))(tf.ones([1, 2, 2, 1])));
        await expectNoLeak(() => expect(refused).to.throw(`gradient function not found for ${name}`));
      });
    }

    for (const [name, [shapes, args, plain]] of Object.entries(LAYERS)) {
      it(`the layer ${name}`, () =>
        tf.tidy(() => expectLayer(name, layers[name.split(' ')[0]](args()), shapes, plain)));
    }

    it('the layer embedding', () =>
      tf.tidy(() =>
        expectLayer('embedding', layers.embedding({ inputDim: 3, outputDim: 2 }), [], embedded, [tf.tensor(TOKENS)]),
      ));

    for (const [name, args] of Object.entries(RANDOM_LAYERS)) {
      it(`the layer ${name}`, () => {
        const op = (x) => layers[name](args).apply(x, { training: true });
        const mask = array(
          [6, 2],
          tf.tidy(() => numbers(op(tf.ones([6, 2])))),
        );
        expect(new Set(mask.data)).to.have.all.keys(0, 2);
        expectDerivatives(
          expected(name, [mask.shape], (x) => mul(x, mask)),
          op,
        );
      });
    }
  });
}

describe('the table of derivatives has a row for', () => {
  it('every registered gradient', () => {
    // No backend runs the first two, and ComplexAbs follows only ops that refuse a gradient.
    const unreachable = ['BroadcastTo', 'LogSoftmax', 'ComplexAbs'];
    const registered = [...globalThis._tfGlobals.get('gradRegistry').keys()].filter((op) => !op.startsWith('Ketflow'));
    expect(registered.filter((op) => !differentiatedOps.has(op))).to.have.members(unreachable);
  });

  it('every loss, metric and regularizer', () => {
    const families = {
      'tf.losses': tf.losses,
      'tf.metrics': tf.metrics,
      'tf.regularizers': tf.regularizers,
      losses: layers.losses,
    };
    const names = Object.entries(families).flatMap(([family, members]) =>
      Object.keys(members).map((name) => `${family}.${name}`),
    );
    expect(names.filter((name) => !(name in LOSSES))).to.have.members(
      COUNTING_METRICS.map((name) => `tf.metrics.${name}`),
    );
  });

  it('every activation', () => {
    const classes = tf.serialization.SerializationMap.getMap().classNameMap;
    const base = Object.getPrototypeOf(classes.relu[0]);
    const names = Object.keys(classes).filter(
      (name) => classes[name][0].prototype instanceof base && !name.includes('>'),
    );
    expect(names).to.have.members([...Object.keys(ACTIVATIONS), 'softmax', 'logSoftmax']);
  });

  it('every layer of ketflow/layers', () => {
    const others = [
      'earlyStopping',
      'foldBatchNormalization',
      'losses',
      'metrics',
      'model',
      'modelInput',
      'Module',
      'progressBar',
      'QuantumLayer',
      'sequential',
    ];
    const rows = [...Object.keys({ ...LAYERS, ...RANDOM_LAYERS }), 'embedding'];
    expect(Object.keys(layers).filter((name) => !rows.includes(name))).to.have.members(others);
  });
});
