import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { loadModel, saveModel } from 'ketflow/io';
import { sgd } from 'ketflow/optim';
import { expectClose, expectNoLeak, expectRejection, numbers } from '../support/assertions.js';
import { scratchPaths } from '../support/scratch.js';

describe('loading a model', () => {
  const newPath = scratchPaths();
  const dense = (name, config = {}) => ({
    class_name: 'Dense',
    config: { name, units: 1, use_bias: false, ...config },
  });
  const first = dense('first', { batch_input_shape: [null, 2] });
  const KERNEL = { name: 'first/kernel', shape: [2, 1], dtype: 'float32' };

  /** By default, the model is 3a + 4b. */
  function stored({ layers = [first], weights = [KERNEL], data = Float32Array.of(3, 4), ...rest } = {}) {
    const directory = newPath();
    const modelTopology = { class_name: 'Sequential', config: { name: 'stored', layers } };
    mkdirSync(directory);
    writeFileSync(`${directory}/w.bin`, data);
    const manifest = { modelTopology, weightsManifest: [{ paths: ['w.bin'], weights }], ...rest };
    writeFileSync(`${directory}/model.json`, JSON.stringify(manifest));
    return directory;
  }

  function outputOf(model) {
    const [output] = tf.tidy(() => numbers(model.predict(tf.tensor([[1, 10]]))));
    model.dispose();
    return output;
  }

  const broken = () => [
    stored({ layers: [first, { ...dense('second'), class_name: 'Mine' }] }),
    stored({ weights: [{ ...KERNEL, shape: [1, 2] }] }),
    stored({
      trainingConfig: { loss: 'mine', optimizer_config: { class_name: 'Adam', config: { learning_rate: 0.1 } } },
    }),
  ];

  it('is not harmed by loads that fail beside it, and they leak nothing', async () => {
    const directories = broken().flatMap((directory) => [stored(), directory]);
    await expectNoLeak(async () => {
      const loads = await Promise.allSettled(directories.map((directory) => loadModel(directory)));
      expect(loads.map(({ value }) => (value ? outputOf(value) : 'failed')).join()).to.equal(
        '43,failed,'.repeat(3).slice(0, -1),
      );
    });
  });

  it("leaves alone what other tasks make at any of the load's awaits", async () => {
    const made = [];
    const meddle = async () => {
      for (let turn = 0; turn < 40; turn++) {
        made.push(
          tf.scalar(turn),
          tf.tidy(() => tf.variable(tf.scalar(turn))),
        );
        expect(tf.engine().state.scopeStack).to.deep.equal([]);
        await undefined;
      }
    };
    const meddling = [];
    // Every load looks up the class of its model, which starts a task that runs between all its later steps.
    const { classNameMap } = tf.serialization.SerializationMap.getMap();
    const entry = classNameMap.Sequential;
    const get = () => {
      meddling.push(Promise.resolve().then(meddle));
      return entry;
    };
    Object.defineProperty(classNameMap, 'Sequential', { get });
    try {
      for (const directory of [stored(), ...broken()]) await loadModel(directory).then(outputOf, () => undefined);
    } finally {
      Object.defineProperty(classNameMap, 'Sequential', { value: entry, writable: true });
    }
    await Promise.all(meddling);
    expect(made.length).to.be.at.least(4 * 80);
    expect(made.filter(({ isDisposed }) => isDisposed)).to.deep.equal([]);
    tf.dispose(made);
  });

  it('gives the weights that were saved, even where they break a constraint', async () => {
    const layer = tf.layers.dense({ inputShape: [2], units: 1, useBias: false, kernelConstraint: 'nonNeg' });
    const [model, directory] = [tf.sequential({ layers: [layer] }), newPath()];
    // As training without ketflow leaves them.
    tf.tidy(() => tf.Variable.prototype.assign.call(model.weights[0].read(), tf.tensor([[-3], [4]])));
    await saveModel(model, directory);
    expect(outputOf(await loadModel(directory))).to.equal(37);
  });

  it('reads a model.json in UTF-16', async () => {
    const directory = stored();
    writeFileSync(`${directory}/model.json`, `\ufeff${readFileSync(`${directory}/model.json`)}`, 'utf16le');
    expect(outputOf(await loadModel(directory))).to.equal(43);
  });

  it('decodes quantized weights', async () => {
    const cases = [
      [{ dtype: 'uint8', min: -1, scale: 0.5 }, Uint8Array.of(8, 10)],
      [{ dtype: 'uint16', min: 1, scale: 0.001 }, Uint16Array.of(2000, 3000)],
      [{ dtype: 'float16' }, Uint16Array.of(0x4200, 0x4400)],
    ];
    for (const [quantization, data] of cases)
      expectClose(outputOf(await loadModel(stored({ weights: [{ ...KERNEL, quantization }], data }))), 43);
  });

  it('names a weight that it cannot read as it was meant', async () => {
    const faults = [
      [[{ ...KERNEL, quantization: { dtype: 'uint8', min: 0, scale: null } }], /scale of the weight 'first\/kernel'/],
      [[{ ...KERNEL, quantization: { dtype: 'uint8', min: '1', scale: 1 } }], /min of the weight 'first\/kernel'/],
      [[{ ...KERNEL, quantization: { dtype: 'int8' } }], /quantized dtype of the weight .* got 'int8'/],
      [[{ ...KERNEL, dtype: 'float64' }], /must be float32, int32 or bool, got 'float64'/],
      [[{ ...KERNEL, dtype: 'int32' }], /dtype of the new value \(int32\)/],
      [[KERNEL, KERNEL], /'first\/kernel' is in model.json twice/],
    ];
    for (const [weights, message] of faults)
      await expectNoLeak(() => expectRejection(loadModel(stored({ weights })), message));
  });
});

describe('saving a model while it trains', () => {
  const newPath = scratchPaths();

  it("stores the weights and the optimizer's state of one step", async () => {
    const layer = tf.layers.dense({ inputShape: [1], units: 1, useBias: false, kernelInitializer: 'zeros' });
    const [model, directory] = [tf.sequential({ layers: [layer] }), newPath()];
    model.compile({ optimizer: sgd({ learningRate: 1, momentum: 0.5 }), loss: 'meanSquaredError' });
    /** With a gradient of 1, the weight goes through −1, −2.5 and −4.25. */
    const step = ({ optimizer, weights }) => optimizer.minimize(() => weights[0].read().sum());
    step(model);
    queueMicrotask(() => step(model));
    await saveModel(model, directory);
    const loaded = await loadModel(directory);
    while (loaded.optimizer.iterations < 3) step(loaded);
    expect(numbers(loaded.getWeights())).to.deep.equal([-4.25]);
  });
});
