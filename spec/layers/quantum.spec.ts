import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { Circuit, expval, input, pauli, probs, weight } from 'ketflow';
import { progressBar, quantum } from 'ketflow/layers';
import { expectClose, expectNoLeak, numbers } from '../support/assertions.js';
import { onEveryEngine } from '../support/engines.js';

const [x, w] = [input('x', [2]), weight('w', [2])];
const circuit = new Circuit(2).each('ry', { angles: x }).each('ry', { angles: w });
const seeded = (seed) => tf.initializers.glorotUniform({ seed });

function hybrid(options = {}) {
  const layers = [
    tf.layers.dense({ inputShape: [3], units: 2, kernelInitializer: seeded(1) }),
    quantum({ circuit: circuit.copy().crx(w.at(0), 0, 1), seed: 2, ...options }),
    tf.layers.dense({ units: 1, kernelInitializer: seeded(3) }),
  ];
  const model = tf.sequential({ layers });
  model.compile({ optimizer: tf.train.sgd(0.1), loss: 'meanSquaredError' });
  return model;
}

async function reloaded(model) {
  let saved;
  await model.save(
    tf.io.withSaveHandler(async (artifacts) => {
      saved = { ...artifacts, modelTopology: JSON.parse(JSON.stringify(artifacts.modelTopology)) };
      return { modelArtifactsInfo: {} };
    }),
  );
  return tf.loadLayersModel(tf.io.fromMemory(saved));
}

onEveryEngine('QuantumLayer', (engine) => {
  it('learns the angles that made its data, by fit and by fitDataset', async () => {
    const xs = tf.randomUniform([25, 2], -3, 3, 'float32', 1);
    const ys = xs.add([0.7, -0.4]).cos();
    const trainings = [
      (model) => model.fit(xs, ys, { epochs: 12, batchSize: 8, verbose: 0 }),
      (model) =>
        model.fitDataset(
          tf.data.generator(function* () {
            yield { xs: xs.clone(), ys: ys.clone() };
          }),
          { epochs: 40, verbose: 0 },
        ),
    ];
    for (const train of trainings) {
      const layer = quantum({ circuit, engine, inputShape: [2], initializer: 'zeros' });
      const model = tf.sequential({ layers: [layer] });
      model.compile({ optimizer: tf.train.sgd(1), loss: 'meanSquaredError' });
      await train(model);
      expectClose(layer.values().w, [0.7, -0.4], 1e-3);
    }
  });

  it('gives the Dense before it one gradient by parameter shift and by adjoint', async () => {
    const [xs, ys] = [tf.randomNormal([6, 3], 0, 1, 'float32', 1), tf.ones([6, 1])];
    const [adjoint, shifted, untrained] = [
      hybrid({ engine }),
      hybrid({ engine, gradient: 'parameterShift' }),
      hybrid({ engine }),
    ];
    for (const model of [adjoint, shifted]) await model.trainOnBatch(xs, ys);
    expectClose(shifted.getWeights(), numbers(adjoint.getWeights()));
    expect(adjoint.getWeights()[0].sub(untrained.getWeights()[0]).abs().min().arraySync()).to.be.above(1e-4);
  });

  it('leaks no tensor over 100 steps', async () => {
    const [model, xs, ys] = [hybrid({ engine }), tf.ones([2, 3]), tf.ones([2, 1])];
    await model.trainOnBatch(xs, ys);
    await expectNoLeak(() => model.fit(xs, ys, { epochs: 100, verbose: 0 }));
  });
});

describe('QuantumLayer', () => {
  it('keeps extra leading axes, as Dense does', () => {
    const wide = new Circuit(4).each('rx', { angles: input('x', [4]) });
    const model = tf.sequential({ layers: [quantum({ circuit: wide, inputShape: [4, 4] })] });
    const xs = tf.randomNormal([5, 4, 4]);
    expect(model.outputShape).to.deep.equal([null, 4, 4]);
    expect(model.predict(xs).shape).to.deep.equal([5, 4, 4]);
    expectClose(model.predict(xs, { batchSize: 2 }), xs.cos());
  });

  it('takes several inputs in a functional model, in the order that it is told', async () => {
    const [a, b] = [input('in_A'), input('b', [2])];
    const twoInputs = new Circuit(1).ry(a.at().sub(b.at(1)), 0);
    const tensors = [tf.input({ shape: [2] }), tf.input({ shape: [1] })];
    const outputs = quantum({ circuit: twoInputs, inputs: ['b', 'in_A'], measurement: expval('X0') }).apply(tensors);
    const model = await reloaded(tf.model({ inputs: tensors, outputs }));
    expectClose(model.predict([tf.tensor([[9, 0.25]]), tf.tensor([[1]])]), [Math.sin(0.75)]);
    expect(() => quantum({ circuit: twoInputs })).to.throw("inputs must name each of the circuit's inputs once");
  });

  it('counts trainable and frozen weights in summary, and leaves frozen ones alone', async () => {
    const fixed = weight('fixed', [3], { trainable: false });
    const layer = quantum({
      circuit: circuit.copy().u(...fixed.elements(), 0),
      values: { fixed: [1, 2, 3] },
      inputShape: [2],
    });
    const model = tf.sequential({ layers: [layer] });
    const lines = [];
    model.summary(undefined, undefined, (line) => lines.push(line));
    expect(lines).to.include.members(['Trainable params: 2', 'Non-trainable params: 3']);
    model.compile({ optimizer: 'adam', loss: 'meanSquaredError' });
    await model.trainOnBatch(tf.ones([1, 2]), tf.ones([1, 2]));
    expect(numbers(layer.values().fixed)).to.deep.equal([1, 2, 3]);
  });

  it('starts from its seed, within ±π', () => {
    const start = (seed) => numbers(hybrid({ seed }).layers[1].getWeights());
    expect(start(0)).to.deep.equal(start(0)).and.not.deep.equal(start(1));
    expect(Math.max(...start(0).map(Math.abs))).to.be.below(Math.PI);
  });

  it('is restored whole by tf.loadLayersModel, whatever the case of its names', async () => {
    const [theta, scale] = [weight('Theta_0', [2]), weight('scaleFactor')];
    const original = new Circuit(2)
      .each('rx', { angles: x })
      .pauliRotation(theta.at(0).sin(), 'X0 Y1')
      .sqrtIswap(0, 1)
      .ry(theta.at(1), 1);
    const layer = quantum({
      circuit: original,
      measurement: expval([pauli([[scale.at(), 'Z0 X1']]), 'Y1']),
      gradient: 'parameterShift',
      initializer: { Theta_0: 'ones', scaleFactor: tf.initializers.constant({ value: 2 }) },
      regularizer: { scaleFactor: tf.regularizers.l2({ l2: 0.5 }) },
      inputShape: [2],
    });
    const model = tf.sequential({ layers: [layer] });
    const loaded = await reloaded(model);
    const xs = tf.tensor([[0.3, 0.9]]);
    expect(numbers(loaded.predict(xs))).to.deep.equal(numbers(model.predict(xs)));
    expect(loaded.layers[0].getConfig()).to.deep.equal(layer.getConfig());
    expect(loaded.layers[0].circuit.toJSON()).to.deep.equal(original.toJSON());
    expect(loaded.layers[0].qnode.gradient).to.equal('parameterShift');
    expectClose(loaded.calculateLosses(), [0.5 * 2 ** 2]);
  });

  it('names what does not fit', () => {
    expect(() => tf.sequential({ layers: [quantum({ circuit, inputShape: [3] })] })).to.throw(
      'needs a tensor of shape [batch, 2], got [null, 3]',
    );
    expect(() => quantum({ circuit, measurement: probs([2]) })).to.throw('quantum: qubit 2 is outside');
    expect(() => quantum({ circuit, values: { v: [1] } })).to.throw("values names 'v', but the weights are: w");
    expect(() => quantum({ circuit, initializer: 'zero' })).to.throw('the initializer must be an instance or one of');
    expect(() => quantum({ circuit, units: 2 })).to.throw("there is no option 'units'");
  });
});

describe('progressBar', () => {
  it('reports each epoch with its loss, and its signal ends the training', async () => {
    const [controller, seen] = [new AbortController(), []];
    const onProgress = (progress) => seen.push(progress) === 3 && controller.abort();
    const callbacks = [progressBar({ onProgress, signal: controller.signal })];
    const { history } = await hybrid().fit(tf.ones([2, 3]), tf.ones([2, 1]), { epochs: 50, verbose: 0, callbacks });
    expect(history.loss.length).to.be.within(3, 4);
    expect(seen[2]).to.deep.equal({ label: 'Training', done: 3, total: 50, figures: { loss: history.loss[2] } });
  });
});
