/** `npm run test:gpu`: training on a real GPU backend, held against the CPU. */
import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { Circuit, expval, NoiseModel, probs, qnode, setup, state, variance } from 'ketflow';
import { loadModel, saveModel } from 'ketflow/io';
import { quantum } from 'ketflow/layers';
import { adam } from 'ketflow/optim';
import { expectClose, expectNoLeak } from '../support/assertions.js';
import { hybridData, predictAndTrain } from '../support/hybrid-data.js';
import { hybridCircuit, hybridModel } from '../support/hybrid-model.js';
import { LAYER_CASES, outputsAndGradients } from '../support/layers.js';
import { scratchPaths } from '../support/scratch.js';

const AGREEMENT = 1e-4;
const GRADIENTS = ['adjoint', 'backprop', 'parameterShift', 'finiteDiff', 'spsa'];
const optimizer = () => tf.train.sgd(0.1);

/** KETFLOW_GPU names the backend. Without it, CUDA and then WebGPU are tried, and having neither is a failure. */
async function startGpu() {
  const failures = [];
  for (const backend of process.env.KETFLOW_GPU ? [process.env.KETFLOW_GPU] : ['cuda', 'webgpu']) {
    try {
      return await setup({ backend });
    } catch (error) {
      failures.push(error.message);
    }
  }
  throw new Error(`No GPU backend starts here.\n${failures.join('\n')}`);
}

/** How many times `work` fetches a tensor's values from the device. */
function readsDuring(work) {
  const backend = tf.backend();
  const { read, readSync } = backend;
  let reads = 0;
  const counted =
    (method) =>
    (...args) => {
      reads++;
      return method.apply(backend, args);
    };
  Object.assign(backend, { read: counted(read), readSync: counted(readSync) });
  try {
    work();
  } finally {
    Object.assign(backend, { read, readSync });
  }
  return reads;
}

async function valueAndGradients(measurement, options) {
  const f = qnode(hybridCircuit(), measurement, options);
  const results = tf.tidy(() => {
    const values = [tf.randomUniform([5, 3], -2, 2, 'float32', 1), tf.tensor([0.3, -1.1, 0.8, 2])];
    const call = (x_In, theta_0) => f({ x_In, theta_0 });
    const value = call(...values);
    return [value, ...tf.grads(call)(values, tf.randomUniform(value.shape, -1, 1, 'float32', 2))];
  });
  const arrays = await Promise.all(results.map((tensor) => tensor.data()));
  tf.dispose(results);
  return arrays;
}

function sequenceModel() {
  const initializer = tf.initializers.glorotUniform({ seed: 1 });
  const model = tf.sequential({
    layers: [
      tf.layers.embedding({
        inputShape: [3],
        inputDim: 4,
        outputDim: 2,
        maskZero: true,
        embeddingsInitializer: initializer,
      }),
      tf.layers.lstm({ units: 3, kernelInitializer: initializer, recurrentInitializer: initializer }),
      quantum({ circuit: hybridCircuit(), seed: 2 }),
    ],
  });
  model.compile({ optimizer: adam({ learningRate: 0.05 }), loss: 'meanSquaredError' });
  return model;
}

describe('on the GPU', () => {
  const newPath = scratchPaths();
  let gpu;

  /** Runs `work` on the cpu backend, where `auto` is a SIMD engine, and then on the GPU. */
  async function onBoth(work) {
    await tf.setBackend('cpu');
    const expected = await work();
    await tf.setBackend(gpu.backend);
    return [await work(), expected];
  }

  before(async () => {
    await setup({ backend: 'cpu' });
    gpu = await startGpu();
    console.log(`  ${gpu.backendReason}`);
    // WebGPU would otherwise compute small tensors in JavaScript, and these are all small.
    if (gpu.backend === 'webgpu') tf.env().set('WEBGPU_CPU_FORWARD', false);
  });

  it('takes the gpu engine where tensors cannot be read synchronously', () => {
    expect(gpu.engine === 'gpu').to.equal(gpu.backend === 'webgpu');
  });

  it('computes sines and cosines to float32 rounding', async () => {
    const angles = Float32Array.from({ length: 2001 }, (_, index) => (index - 1000) * 0.0997);
    expectClose(await tf.sin(angles).data(), angles.map(Math.sin), 1e-6, 'sine');
    expectClose(await tf.cos(angles).data(), angles.map(Math.cos), 1e-6, 'cosine');
  });

  const measurements = {
    expval: expval(['Z0', '0.5 X0 Y1 - Z2']),
    variance: variance(['X0 + Z1']),
    probs: probs([2, 0]),
    state: state(),
  };
  for (const [name, measurement] of Object.entries(measurements)) {
    it(`${name} and its gradients are the CPU's`, async () => {
      expectClose(...(await onBoth(() => valueAndGradients(measurement, {}))), AGREEMENT);
    });
  }

  for (const gradient of GRADIENTS) {
    it(`a hybrid model trained by ${gradient} gets the CPU's numbers`, async () => {
      // The engines spend SPSA's random draws differently, so it is held against the tensor engine on the CPU.
      const options = { gradient, engine: gradient === 'spsa' ? 'tensor' : 'auto' };
      const [got, expected] = await onBoth(() => predictAndTrain(hybridModel(optimizer(), options)));
      expectClose(got.predictions, expected.predictions, AGREEMENT, 'prediction');
      expectClose(got.losses, expected.losses, AGREEMENT, 'loss');
      expect(got.losses[2]).to.be.below(got.losses[0]);
    });

    it(`a step by ${gradient} reads nothing back and leaks nothing`, async () => {
      const model = hybridModel(optimizer(), { gradient });
      const batch = [...hybridData(), null];
      const step = () => tf.dispose(model.model.makeTrainFunction()(batch));
      step();
      await expectNoLeak(() => expect(readsDuring(step)).to.equal(0));
    });
  }

  it('fits a masked LSTM → quantum model with Adam, saves it, loads it and goes on as the CPU does', async () => {
    const start = newPath();
    await tf.setBackend('cpu');
    await saveModel(sequenceModel(), start);
    const losses = await onBoth(async () => {
      const [tokens, targets] = [
        tf.tensor(
          [
            [1, 2, 0],
            [3, 0, 0],
            [2, 1, 3],
          ],
          undefined,
          'int32',
        ),
        tf.eye(3).mul(0.5),
      ];
      const train = async (model) =>
        (await model.fit(tokens, targets, { epochs: 2, shuffle: false, verbose: 0 })).history.loss;
      const [model, halfway] = [await loadModel(start), newPath()];
      const first = await train(model);
      await saveModel(model, halfway);
      return [...first, ...(await train(await loadModel(halfway)))];
    });
    expectClose(...losses, AGREEMENT, 'loss');
  });

  for (const [title, testCase] of Object.entries(LAYER_CASES)) {
    it(`${title} gives the CPU's outputs and gradients`, async () => {
      expectClose(
        ...(await onBoth(() => Promise.all(outputsAndGradients(testCase).map((tensor) => tensor.data())))),
        AGREEMENT,
      );
    });
  }

  it("a noisy circuit and its gradients are the CPU's", async () => {
    const noise = new NoiseModel().after(new Circuit(1).amplitudeDamping(0.05, 0));
    expectClose(...(await onBoth(() => valueAndGradients(measurements.expval, { noise }))), AGREEMENT);
  });

  it('would notice a read', async () => {
    let reading;
    expect(
      readsDuring(() => {
        reading = tf.scalar(1).square().data();
      }),
    ).to.equal(1);
    await reading;
  });
});
