import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { setup } from 'ketflow';
import * as layers from 'ketflow/layers';
import { expectClose } from '../../support/assertions.js';
import { BACKENDS, useSpecBackend } from '../../support/backends.js';
import { warningsOf } from '../../support/warnings.js';
import { array } from './arithmetic.js';
import { expectArrays, modelOf, reloaded, scattered, scatterWeights, tensorOf } from './models.js';
import { layerOf, TABLE } from './table.js';

const NO_LAYERS = [
  'sequential',
  'model',
  'modelInput',
  'Module',
  'QuantumLayer',
  'foldBatchNormalization',
  'losses',
  'metrics',
  'progressBar',
  'earlyStopping',
];
const OF_EVERY_LAYER = [
  'activityRegularizer',
  'name',
  'inputShape',
  'batchInputShape',
  'batchSize',
  'dtype',
  'inputDType',
  'trainable',
  'weights',
];

function inputsOf({ shape, inputs = 1, values, size }) {
  const one = (seed) =>
    values
      ? array([2, ...shape], ([sample, step]) => values[(sample + step) % values.length])
      : scattered([2, ...shape], seed, size);
  return inputs === 1 ? one(1) : [one(1), one(2)];
}

/** A model around the layer, with the input for it and the right output. */
function caseOf(name, args) {
  const row = TABLE[name];
  const [model, x] = [modelOf(layerOf(name, args), row.shape, row.inputs), inputsOf(row)];
  return { model, x: [x].flat().map(tensorOf), right: row.right(x, { ...row.args, ...args }, scatterWeights(model)) };
}

/** What a layer says of an option that it does not have, by a warning or an error. */
async function complaintOf(name) {
  const heard = await warningsOf(() => layerOf(name, { misspelt: 1 })).catch(({ message }) => [message]);
  return heard.join();
}

describe('the table of layers', () => {
  it('has a row for every layer that is exported', () => {
    expect(TABLE).to.have.all.keys(Object.keys(layers).filter((name) => !NO_LAYERS.includes(name)));
  });

  for (const [name, row] of Object.entries(TABLE)) {
    it(`has every option of ${name}, which speaks of a misspelt one`, async () => {
      const complaint = await complaintOf(name);
      expect(complaint).to.match(/there is no option 'misspelt'/);
      const options = complaint.split('the options are ')[1].split(', ');
      const tried = [row.args ?? {}, ...(row.changes ?? []), ...(row.same ?? []), ...(row.refused ?? [])].flatMap(
        Object.keys,
      );
      const isOfWeight = (option) => option.replace(/(Initializer|Regularizer|Constraint)$/, '') in (row.weights ?? {});
      const known = [...tried, ...(row.elsewhere ?? []), ...OF_EVERY_LAYER];
      expect(options.filter((option) => !known.includes(option) && !isOfWeight(option))).to.deep.equal([]);
    });
  }
});

for (const backend of BACKENDS) {
  describe(`each option gives the output of its definition, on ${backend}`, () => {
    before(() => setup({ backend }));
    after(useSpecBackend);

    for (const [name, { changes = [], same = [] }] of Object.entries(TABLE)) {
      it(name, async () => {
        const usual = caseOf(name, {}).right;
        for (const args of [{}, ...changes, ...same]) {
          const [{ model, x, right }, what] = [caseOf(name, args), JSON.stringify(args)];
          if (changes.includes(args)) expect(right, what).to.not.deep.equal(usual);
          expectArrays(model.predict(x), right, what);
          expect(
            model.outputs.map(({ shape }) => shape.slice(1)),
            what,
          ).to.deep.equal([right].flat().map(({ shape }) => shape.slice(1)));
          if (backend !== 'cpu') expectArrays((await reloaded(model)).predict(x), right, `${what}, loaded`);
        }
      });
    }
  });
}

describe('every layer', () => {
  for (const [name, row] of Object.entries(TABLE).filter(([, { refused }]) => refused)) {
    it(`${name} refuses what it cannot do`, () => {
      const x = [inputsOf(row)].flat().map(tensorOf);
      for (const args of row.refused)
        expect(() => modelOf(layerOf(name, args), row.shape, row.inputs).predict(x), JSON.stringify(args)).to.throw();
    });
  }

  it('leaves its arguments as they were', () => {
    const frozen = (args) =>
      Object.freeze(
        Object.fromEntries(
          Object.entries(args).map(([key, value]) => [key, Array.isArray(value) ? Object.freeze([...value]) : value]),
        ),
      );
    for (const [name, row] of Object.entries(TABLE).filter(([, { make }]) => !make)) {
      for (const args of [{}, ...(row.changes ?? []).slice(-1)])
        expect(
          () => modelOf(layers[name](frozen({ ...row.args, ...args })), row.shape, row.inputs),
          name,
        ).to.not.throw();
    }
  });

  it('describes a model’s input, by any of the options for it', async () => {
    for (const [name, { shape }] of Object.entries(TABLE).filter(([, { inputs }]) => !inputs)) {
      const inputOf = (args) => layers.sequential({ layers: [layerOf(name, args)] });
      const sized = await reloaded(inputOf({ inputShape: shape, batchSize: 2, inputDType: 'int32', name: 'first' }));
      expect([sized.inputs[0].shape, sized.inputs[0].dtype, sized.layers[0].name], name).to.deep.equal([
        [2, ...shape],
        'int32',
        'first',
      ]);
      expect(
        sized.weights.filter(({ dtype }) => dtype !== 'float32'),
        name,
      ).to.deep.equal([]);
      expect(inputOf({ batchInputShape: [3, ...shape] }).inputs[0].shape, name).to.deep.equal([3, ...shape]);
    }
  });

  it('warns of an option for the input where there is none to describe', async () => {
    for (const name of Object.keys(TABLE).filter((own) => own !== 'embedding')) {
      const heard = await warningsOf(() =>
        [{ dtype: 'int32' }, { batchSize: 2 }, { dtype: 'float32' }].map((args) => layerOf(name, args)),
      );
      expect(
        heard.map((text) => text.match(/dtype|batchSize/)[0]),
        name,
      ).to.deep.equal(['dtype', 'batchSize']);
    }
  });

  it('takes inputDim for the size of the input, where it has that option', () => {
    const shapeOf = (layer) => layers.sequential({ layers: [layer] }).inputs[0].shape;
    expect(shapeOf(layerOf('dense', { inputDim: 3 }))).to.deep.equal([null, 3]);
    for (const name of ['simpleRNN', 'gru', 'lstm']) {
      expect(shapeOf(layerOf(name, { inputDim: 3 }))).to.deep.equal([null, null, 3]);
      expect(shapeOf(layerOf(name, { inputDim: 3, inputLength: 4 }))).to.deep.equal([null, 4, 3]);
    }
  });

  it('gives each step its own output inside timeDistributed', () => {
    for (const [name, row] of Object.entries(TABLE).filter(([, { inputs }]) => !inputs)) {
      const [args, x] = [row.changes?.[0] ?? {}, inputsOf(row)];
      const model = modelOf(layers.timeDistributed({ layer: layerOf(name, args) }), [2, ...row.shape]);
      const right = [row.right(x, { ...row.args, ...args }, scatterWeights(model))].flat();
      expectClose(model.predict(tf.expandDims(tensorOf(x))), right[0].data, undefined, name);
    }
  });
});
