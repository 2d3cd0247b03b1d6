/** `npm run test:gpu`: the tensor engine at the limits of WebGPU. A small limit stands in for the device's own. */
import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { Circuit, expval, input, NoiseModel, probs, qnode, setup, state } from 'ketflow';
import { range } from '#internal/src/support/lists.js';
import { expectClose, expectNoLeak } from '../support/assertions.js';
import { warningsOf } from '../support/warnings.js';

const x = input('x', [1]);
const ends = (qubits) => new Circuit(qubits).ry(x.at(0), 0).ry(x.at(0), qubits - 1);
/** sin²(x) on `ends`. It has every qubit, so that none is left out of the state. */
const word = (qubits) =>
  expval(
    range(qubits)
      .map((at) => `${at % (qubits - 1) ? 'Z' : 'X'}${at}`)
      .join(' '),
  );
const onTensors = (circuit, measurement, options = {}) => qnode(circuit, measurement, { engine: 'tensor', ...options });
const refused = (work, message) => expectNoLeak(() => expect(() => tf.tidy(work)).to.throw(message));

async function shadowed(object, key, value, work) {
  const own = Object.getOwnPropertyDescriptor(object, key);
  Object.defineProperty(object, key, { value, configurable: true });
  try {
    await work();
  } finally {
    if (own) Object.defineProperty(object, key, own);
    else delete object[key];
  }
}

const withBindingsOf = (bytes, work) =>
  shadowed(
    tf.backend().device,
    'limits',
    new Proxy(tf.backend().device.limits, {
      get: (limits, name) => (name === 'maxStorageBufferBindingSize' ? bytes : limits[name]),
    }),
    work,
  );

(process.env.KETFLOW_GPU === 'webgpu' ? describe : describe.skip)('the tensor engine on webgpu', () => {
  before(() => setup({ backend: 'webgpu' }));

  it('refuses 25 qubits, whose indices its shaders cannot hold', () =>
    refused(
      () => onTensors(ends(25), word(25))({ x: [1] }),
      /25 qubits takes 33554432 indices.*only 16777216.*engine: 'gpu'/,
    ));

  it('refuses a density matrix of 12 qubits, whose two parts are indexed as one', () => {
    const noisy = range(12).reduce((circuit, qubit) => circuit.depolarizing(0.1, qubit), ends(12));
    return refused(() => onTensors(noisy, word(12))({ x: [1] }), /takes 33554432 indices.*engine: 'gpu'/);
  });

  it('stops at 2¹¹ indices in float16, for states and for formulas, and warns below that', () =>
    shadowed(
      tf.backend(),
      'floatPrecision',
      () => 16,
      async () => {
        await refused(() => onTensors(ends(12), word(12))({ x: [1] }), /takes 4096 indices.*only 2048/);
        const wide = new Circuit(1).ry(input('x', [3000]).at(2999), 0);
        await refused(
          () => onTensors(wide, expval('Z0'))({ x: tf.ones([3000]) }),
          /table of angles.*takes 3000 indices/,
        );
        const heard = await warningsOf(() => onTensors(ends(2), word(2))({ x: [1] }).dispose());
        expect(heard.join()).to.match(/float16.*3 digits/);
      },
    ));

  for (const gradient of ['adjoint', 'parameterShift', 'backprop']) {
    it(`runs a batch that no tensor holds in chunks, by ${gradient}`, () =>
      withBindingsOf(2 * 4 * 2 ** 6, async () => {
        const angles = [0.2, 0.5, 0.9, 1.4, 2];
        const f = onTensors(ends(6), word(6), { gradient });
        const { value, grad } = tf.valueAndGrad((x) => f({ x }))(tf.tensor(angles, [5, 1]));
        expectClose(
          await value.data(),
          angles.map((angle) => Math.sin(angle) ** 2),
        );
        expectClose(
          await grad.data(),
          angles.map((angle) => Math.sin(2 * angle)),
        );
      }));
  }

  it('refuses a state, a result or a table of angles that no tensor holds', () =>
    withBindingsOf(512, async () => {
      const advice = "this GPU holds at most 512 bytes in one; use engine: 'gpu'";
      await refused(
        () => onTensors(ends(8), word(8))({ x: [1] }),
        `8 qubits needs a tensor of 1024 bytes (1 KiB), and ${advice}`,
      );
      await refused(() => onTensors(ends(7), state())({ x: [1] }), advice);
      await refused(() => onTensors(ends(6), probs())({ x: tf.ones([3, 1]) }), /the result of 3 samples needs/);
      await refused(() => onTensors(ends(2), word(2))({ x: tf.ones([100, 1]) }), /angles for 100 samples needs/);
    }));

  it('says what to do where shots or mitigation would read a tensor synchronously', async () => {
    const advice = /cannot read a tensor synchronously.*await tensor\.data\(\).*engine: 'gpu'/;
    const noise = new NoiseModel();
    for (const options of [{ shots: 100 }, { noise, mitigation: {} }])
      await refused(() => onTensors(ends(2), word(2), options)({ x: tf.ones([2000, 1]).mul(0.5) }), advice);
  });
});
