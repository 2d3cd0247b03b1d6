import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { setup } from 'ketflow';
import * as layers from 'ketflow/layers';
import { expectClose, numbers } from '../../support/assertions.js';
import { useSpecBackend } from '../../support/backends.js';
import { warningsOf } from '../../support/warnings.js';
import { array, momentsOf, sum } from './arithmetic.js';
import { Chain, modelOf, nameOf, reloaded, scattered, scatterWeights, tensorOf, trainOnce } from './models.js';
import { layerOf, TABLE } from './table.js';

const RECURRENT = ['simpleRNN', 'gru', 'lstm', 'quantumLstm'];
const QUANTUM = ['quantum', 'quanvolution', 'quantumLstm'];

/** Each gives the outermost layer, and the shape of its samples. */
const PLACES = {
  alone: (layer, shape) => [layer, shape],
  'in timeDistributed': (layer, shape) => [layers.timeDistributed({ layer }), [1, ...shape]],
  'in a Module': (layer, shape) => [Chain.of(layer), shape],
  'in a nested model': (layer, shape) => [modelOf(layer, shape), shape],
  'in bidirectional': (layer, shape) => [layers.bidirectional({ layer }), shape],
  'in tfjs’s bidirectional': (layer, shape) => [tf.layers.bidirectional({ layer }), shape],
  'in bidirectional, in timeDistributed, in a Module': (layer, shape) => [
    Chain.of(layers.timeDistributed({ layer: layers.bidirectional({ layer }) })),
    [1, ...shape],
  ],
};

function placesOf(name) {
  const suits = (place) =>
    place.includes(',') ? name === 'gru' : RECURRENT.includes(name) || !place.includes('bidirectional');
  return Object.keys(PLACES).filter(suits);
}

function placed(name, place, args) {
  const [outer, shape] = PLACES[place](layerOf(name, args), TABLE[name].shape);
  const x = tensorOf(TABLE[name].values ? array([2, ...shape], (index) => index.at(-1)) : scattered([2, ...shape], 1));
  return { model: modelOf(outer, shape), outer, x };
}

/** The names of the weights that each option of a kind reaches. */
function optionsOf(name, kind) {
  if (QUANTUM.includes(name)) return kind === 'Constraint' ? [] : [[kind.toLowerCase(), 'w']];
  const { weights, refused = [] } = TABLE[name];
  const lacks = (option) =>
    name === 'groupNormalization' ||
    refused.some((args) => option in args) ||
    (option.startsWith('moving') && kind !== 'Initializer');
  return Object.entries(weights)
    .map(([prefix, weight]) => [prefix + kind, weight])
    .filter(([option]) => !lacks(option));
}

/** A Module puts a path before the name, and a number after it where it meets one twice. */
const named = (model, name) =>
  model.weights.filter((weight) => nameOf(weight).replace(/_\d+$/, '').split(/[./]/).at(-1) === name);
const valuesOf = (weights) => numbers(weights.map((weight) => weight.read()));
const inOrderMade = ({ weights }) => weights.toSorted((a, b) => a.id - b.id);

async function expectStartsAndPenalties(name, place) {
  const [initializers, regularizers] = ['Initializer', 'Regularizer'].map((kind) => optionsOf(name, kind));
  const [startOf, strengthOf] = [(index) => 0.25 * (index + 1), (index) => 0.125 * (index + 1)];
  const { model, x } = placed(name, place, {
    ...Object.fromEntries(
      initializers.map(([option], index) => [option, tf.initializers.constant({ value: startOf(index) })]),
    ),
    ...Object.fromEntries(
      regularizers.map(([option], index) => [option, tf.regularizers.l2({ l2: strengthOf(index) })]),
    ),
  });
  for (const own of [await reloaded(model), model]) {
    for (const [index, [option, weight]] of initializers.entries())
      expect([...new Set(valuesOf(named(own, weight)))], option).to.deep.equal([startOf(index)]);
    // With no slope from the data, the loss is the penalty, and a step shrinks each weight by its own factor.
    const penalties = regularizers.map(
      ([, weight], index) => strengthOf(index) * startOf(index) ** 2 * valuesOf(named(own, weight)).length,
    );
    expectClose(await trainOnce(own, x, { slope: 0 }), sum(penalties), undefined, 'penalty');
    for (const [index, [option, weight]] of regularizers.entries()) {
      const values = valuesOf(named(own, weight));
      expectClose(
        values,
        values.map(() => startOf(index) * (1 - 0.2 * strengthOf(index))),
        undefined,
        option,
      );
    }
  }
}

async function expectConstraints(name, place) {
  const constraints = optionsOf(name, 'Constraint');
  const normOf = (index) => 2 + index;
  const args = constraints.map(([option], index) => [
    option,
    tf.constraints.minMaxNorm({ minValue: normOf(index), maxValue: normOf(index) }),
  ]);
  const { model, x } = placed(name, place, Object.fromEntries(args));
  scatterWeights(model);
  for (const own of [await reloaded(model), model]) {
    await trainOnce(own, x, { rate: 0.05 });
    for (const [index, [option, weight]] of constraints.entries()) {
      const norms = numbers(named(own, weight).map((each) => each.read().square().sum(0).sqrt()));
      expect(norms, option).to.have.length.above(0);
      expectClose(
        norms,
        norms.map(() => normOf(index)),
        undefined,
        option,
      );
    }
  }
}

function expectStartValues(name, place) {
  const pattern = modelOf(layerOf(name), TABLE[name].shape).layers[1].weights;
  const weights = pattern.map(({ shape }, index) => tensorOf(scattered(shape, index)).abs());
  const values = valuesOf(placed(name, place, { weights }).model.weights);
  const copies = place.includes('bidirectional') ? [weights, weights] : weights;
  expect(values.toSorted()).to.deep.equal(numbers(copies).toSorted());
  if (place === 'alone') expect(values).to.deep.equal(numbers(weights));
}

async function moves(model, x) {
  const before = valuesOf(inOrderMade(model));
  // tfjs cannot take a step with nothing to train.
  const around = layers.sequential({
    layers: [tf.layers.inputLayer({ inputShape: x.shape.slice(1) }), model, layers.dense({ units: 1 })],
  });
  await trainOnce(around, x);
  return `${valuesOf(inOrderMade(model))}` !== `${before}`;
}

async function expectFreezing(name, place) {
  const { model, outer, x } = placed(name, place, { trainable: false });
  const loaded = await reloaded(model);
  expect([await moves(model, x), await moves(loaded, x)], 'frozen from the start').to.deep.equal([false, false]);
  if (place.includes('Module') || place.includes('model')) return;
  for (const layer of [outer, loaded.layers[1]]) layer.trainable = true;
  expect([await moves(model, x), await moves(loaded, x)], 'thawed').to.deep.equal([true, true]);
  if (place.includes('tfjs')) return;
  expect(await moves(await reloaded(model), x), 'thawed and loaded').to.equal(true);
}

async function expectLaterFreezing(name, place) {
  const { model, outer, x } = placed(name, place);
  outer.trainable = false;
  expect(await moves(model, x), 'frozen later').to.equal(false);
  // tfjs's own files do not say that a nested model is frozen.
  if (!place.includes('model')) expect(await moves(await reloaded(model), x), 'frozen and loaded').to.equal(false);
}

const WEIGHTED = Object.keys(TABLE).filter((name) => TABLE[name].weights);

describe('the options of weights have their effect, also after loading', () => {
  for (const name of WEIGHTED) {
    for (const place of placesOf(name)) {
      it(`${name} ${place}`, async () => {
        if (optionsOf(name, 'Regularizer').length > 0) await expectStartsAndPenalties(name, place);
        if (optionsOf(name, 'Constraint').length > 0) await expectConstraints(name, place);
        expectStartValues(name, place);
        await expectFreezing(name, place);
        await expectLaterFreezing(name, place);
      });
    }
  }

  it('on the cpu backend too', async () => {
    await setup({ backend: 'cpu' });
    try {
      for (const name of WEIGHTED.filter((own) => optionsOf(own, 'Regularizer').length > 0))
        await expectStartsAndPenalties(name, 'alone');
      for (const name of WEIGHTED.filter((own) => optionsOf(own, 'Constraint').length > 0))
        await expectConstraints(name, 'alone');
    } finally {
      await useSpecBackend();
    }
  });

  it('a constraint acts once in a step, and once in setWeights', async () => {
    const kernelConstraint = tf.constraints.minMaxNorm({ maxValue: 1, rate: 0.5 });
    const model = modelOf(layers.dense({ units: 1, useBias: false, kernelConstraint }), [1]);
    model.setWeights([tf.tensor([[9]])]);
    expectClose(model.getWeights(), [5]);
    await trainOnce(model, tf.ones([1, 1]), { slope: 0 });
    expectClose(model.getWeights(), [3]);
  });

  it('tfjs’s own layers take their start values inside our wrappers', () => {
    const weights = [tf.tensor([[2]]), tf.tensor([[3]])];
    const both = layers.bidirectional({ layer: tf.layers.simpleRNN({ units: 1, useBias: false, weights }) });
    expectClose(modelOf(both, [2, 1]).getWeights(), [2, 3, 2, 3]);
    const each = layers.timeDistributed({
      layer: tf.layers.dense({ units: 1, useBias: false, weights: [weights[0]] }),
    });
    expectClose(modelOf(each, [2, 1]).getWeights(), [2]);
  });
});

describe('activityRegularizer', () => {
  const activityRegularizer = tf.regularizers.l2({ l2: 0.25 });
  const penaltyOf = (...outputs) => (0.25 * sum(numbers(outputs).map((value) => value ** 2))) / outputs[0].shape[0];

  for (const name of Object.keys(TABLE).filter((own) => !TABLE[own].inputs)) {
    for (const place of ['gru', 'quantumLstm'].includes(name) ? placesOf(name) : ['alone']) {
      it(`adds the penalty of a mean sample of ${name} ${place}, also after loading`, async () => {
        const { model, x } = placed(name, place, { activityRegularizer });
        for (const own of [layers.sequential({ layers: [await reloaded(model)] }), model]) {
          own.compile({ optimizer: 'sgd', loss: (_, y) => y.mul(0) });
          const y = own.predict(x);
          expectClose(own.evaluate(x, y), penaltyOf(y));
        }
      });
    }
  }

  for (const make of [layers.sequential, tf.sequential]) {
    it('moves the weights, and leaks nothing', async () => {
      const net = make({
        layers: [
          layers.dense({ inputShape: [1], units: 1, useBias: false, kernelInitializer: 'ones', activityRegularizer }),
        ],
      });
      const x = tf.tensor([[1], [3]]);
      net.compile({ optimizer: tf.train.sgd(0.1), loss: 'meanSquaredError' });
      const before = tf.memory().numTensors;
      expectClose(await net.trainOnBatch(x, x), 0.25 * 5);
      expect(tf.memory().numTensors).to.equal(before);
      expectClose(net.getWeights(), [1 - 0.1 * 0.5 * 5]);
    });
  }

  it('says that it does not reach a loop of your own', async () => {
    const heard = await warningsOf(() =>
      layers.reLU({ activityRegularizer }).apply(tf.ones([1, 1]), { training: true }),
    );
    expect(heard.join()).to.include('activityRegularizer acts in fit');
  });
});

describe('batchNormalization in training', () => {
  let x, mask;
  before(() => {
    [x, mask] = [tf.tensor([1, 2, 6, 50], [1, 4, 1]), tf.tensor([[true, true, true, false]])];
  });

  for (const args of [{}, { center: false }]) {
    it(`moves its statistics by the momentum, over the steps that are no padding, with ${JSON.stringify(args)}`, () => {
      for (const [options, values] of [
        [{}, [1, 2, 6, 50]],
        [{ mask }, [1, 2, 6]],
      ]) {
        const [layer, [mean, variance]] = [layers.batchNormalization({ momentum: 0.75, ...args }), momentsOf(values)];
        expectClose(
          layer.apply(x, { training: true, ...options }),
          numbers(x).map((value) => (value - mean) / Math.sqrt(variance + 1e-3)),
        );
        expectClose(layer.getWeights().slice(-2), [0.25 * mean, 0.75 + 0.25 * variance]);
      }
    });

    it(`uses its stored statistics once frozen, with ${JSON.stringify(args)}`, () => {
      const layer = layers.batchNormalization({ trainable: false, epsilon: 3, ...args });
      expectClose(layer.apply(x, { training: true }), x.div(2));
    });
  }

  it('keeps its statistics deep inside a frozen model', async () => {
    const base = modelOf(Chain.of(layers.timeDistributed({ layer: layers.batchNormalization() })), [4, 1]);
    base.trainable = false;
    const model = layers.sequential({ layers: [base, layers.dense({ units: 1 })] });
    await trainOnce(model, x);
    expect(valuesOf(inOrderMade(base))).to.deep.equal([1, 0, 0, 1]);
  });

  it('is folded rightly behind a constraint, and with single weights frozen', () => {
    const stack = [
      layers.dense({ inputShape: [2], units: 2, kernelConstraint: 'nonNeg' }),
      layers.batchNormalization(),
      layers.layerNormalization(),
    ];
    const model = modelOf(stack[0], [2]);
    const whole = layers.model({
      inputs: model.inputs,
      outputs: stack.slice(1).reduce((y, layer) => layer.apply(y), model.output),
    });
    scatterWeights(whole);
    stack[1].weights[0].write(tf.tensor([-2, 3]));
    for (const layer of stack) layer.weights[0].trainable = false;
    const sample = tensorOf(scattered([3, 2], 1));
    expectClose(layers.foldBatchNormalization(whole).predict(sample), whole.predict(sample));
  });
});
