/** The gpu engine's use of memory, and what it does when the device fails. */
import { expect } from 'chai';
import { Circuit, expval, NoiseModel, probs, qnode, state } from 'ketflow';
import { SharedLink } from '#internal/src/engines/gpu/device/shared-link.js';
import { expectClose, expectRejection } from '../support/assertions.js';
import { inNewProcess } from '../support/process.js';
import { differentiateAsync, layered, onWebGpu, range, withMethod } from './support.js';

const allZ = (qubits) => expval(range(qubits).map((qubit) => `Z${qubit}`));

/** The buffers that are made during `work`, and the most bytes that they held at once. */
async function buffersDuring(work) {
  const seen = { made: [], alive: new Set(), peak: 0 };
  const creating = (create) =>
    function (descriptor) {
      const buffer = create.call(this, descriptor);
      seen.made.push(buffer.size);
      seen.alive.add(buffer);
      seen.peak = Math.max(
        seen.peak,
        [...seen.alive].reduce((sum, { size }) => sum + size, 0),
      );
      return buffer;
    };
  const destroying = (destroy) =>
    function () {
      seen.alive.delete(this);
      destroy.call(this);
    };
  await withMethod(GPUDevice.prototype, 'createBuffer', creating, () =>
    withMethod(GPUBuffer.prototype, 'destroy', destroying, work),
  );
  return seen;
}

function withLargestBuffer(bytes, work) {
  return withMethod(SharedLink.current().facts, 'bufferBytes', () => bytes, work);
}

describe("the gpu engine's limits", () => {
  onWebGpu();
  beforeEach(() => SharedLink.current().gpu.release());

  for (const [title, qubits, rows] of [
    ['runs a large batch in chunks', 6, 150],
    ['spreads a state over several buffers', 13, 2],
  ]) {
    it(title, async () => {
      const { circuit, values } = layered(qubits, 2, rows);
      for (const measurement of [expval(['Z0 + 2 X5', `Y${qubits - 1}`]), probs([qubits - 1, 1])]) {
        const run = () =>
          differentiateAsync(
            qnode(circuit, measurement),
            values,
            range(rows * qnode(circuit, measurement).outputShape[0]).map(Math.cos),
          );
        const whole = await run();
        SharedLink.current().gpu.release();
        const { made } = await buffersDuring(async () => {
          const found = await withLargestBuffer(2 ** 14, run);
          for (const key of Object.keys(whole)) expectClose(found[key], whole[key], 2e-5, key);
        });
        // The one larger buffer holds the dispatches' own numbers, of which a shader sees 256 bytes.
        expect(made.filter((size) => size > 2 ** 14)).to.have.length.at.most(1);
      }
    });
  }

  it('refuses what cannot fit, with its size, and makes no buffer for it', async () => {
    const { made } = await buffersDuring(() => {
      expect(() => qnode(new Circuit(29).h(0), state())()).to.throw(/needs 4\d+ bytes \(4 GiB\)/);
      return withLargestBuffer(2 ** 20, () =>
        expect(() => qnode(new Circuit(20).h(0), probs())()).to.throw(/\(4 MiB\) in one piece.*\(1 MiB\)/),
      );
    });
    expect(made).to.deep.equal([]);
  });

  it('holds two states for a gradient, three with noise, and gives them back', async () => {
    const noise = new NoiseModel().after(new Circuit(1).depolarizing(0.01, 0));
    for (const [qubits, options, states] of [
      [16, {}, 2],
      [8, { noise }, 3],
    ]) {
      const { circuit, values } = layered(qubits, states - 1, 1);
      const { peak, alive } = await buffersDuring(async () => {
        await differentiateAsync(qnode(circuit, allZ(qubits), options), values);
        SharedLink.current().gpu.release();
      });
      const stateBytes = 8 * 2 ** 16;
      expect(Math.floor(peak / stateBytes)).to.equal(states);
      expect(Math.max(0, ...[...alive].map(({ size }) => size))).to.be.below(stateBytes / 2);
    }
  });

  it('repeats to the bit, and neither allocates nor compiles once it is warm', async () => {
    const { circuit, values } = layered(4, 2, 3);
    const step = (own = circuit) => differentiateAsync(qnode(own, allZ(4)), values);
    const f = qnode(circuit, allZ(4));
    const first = await differentiateAsync(f, values);
    for (const _ of range(3)) await differentiateAsync(f, values);
    const { alive } = await buffersDuring(async () => {
      for (const _ of range(50)) expect(await differentiateAsync(f, values)).to.deep.equal(first);
    });
    expect(alive.size).to.equal(0);
    // There is one shader for all circuits with more than plain turns.
    await step(circuit.copy().cry(0.5, 1, 0));
    const refuse = () => () => expect.fail('a new circuit compiled a shader');
    await withMethod(GPUDevice.prototype, 'createShaderModule', refuse, () =>
      step(circuit.copy().crx(0.3, 0, 2).swap(1, 3).rzz(1, 0, 1)),
    );
  });

  it('throws where an allocation fails, leaves NaN, and works again afterwards', async () => {
    const f = qnode(new Circuit(17).each('h'), expval('X3'));
    // The device refuses a buffer past its limit just as it does one for which it has no room.
    const failing = (create) =>
      function (descriptor) {
        return create.call(this, descriptor.size >= 2 ** 20 ? { ...descriptor, size: 2 ** 40 } : descriptor);
      };
    const result = await withMethod(GPUDevice.prototype, 'createBuffer', failing, () => f());
    await expectRejection(result.data(), /ketflow: the GPU (is out of memory|refused its work)/);
    expect((await result.data())[0]).to.be.NaN;
    expectClose(await f().data(), 1);
  });

  it('throws once the device is lost', () => {
    const seen = inNewProcess(`
      import * as tf from '@tensorflow/tfjs';
      import { Circuit, expval, qnode, setup } from 'ketflow';
      await setup({ backend: 'webgpu' });
      const f = qnode(new Circuit(1), expval('Z0'));
      const attempt = async () => (await f().data())[0];
      const before = await attempt();
      tf.backend().device.destroy();
      const errors = [];
      for (const _ of [1, 2]) errors.push(await attempt().catch(({ message }) => message));
      console.log(JSON.stringify({ before, errors }));`);
    expect(seen.before).to.equal(1);
    for (const error of seen.errors) expect(error).to.match(/the GPU device was lost/);
  });

  it('beside the backend, throws where the device refuses, and lets the program end', () => {
    const seen = inNewProcess(`
      import { Circuit, expval, qnode, setMemoryLimit, setup } from 'ketflow';
      import { gpuBeside } from '#internal/src/engines/gpu/beside.js';
      await setup({ backend: 'cpu', gpu: true });
      const run = (qubits) => qnode(new Circuit(qubits).x(0), expval('Z0'), { engine: 'gpu', method: 'stateVector' })().dataSync()[0];
      const { facts } = gpuBeside('spec');
      const qubits = Math.min(30, Math.ceil(Math.log2(facts.bufferBytes / 8)) + 1);
      Object.assign(facts, { bufferBytes: 2 ** 40 });
      setMemoryLimit(2 ** 40);
      let refusal;
      try { run(qubits); } catch ({ message }) { refusal = message; }
      console.log(JSON.stringify({ refusal, after: run(2) }));`);
    expect(seen.refusal).to.match(/^qnode: the GPU (is out of memory|refused its work)/);
    expect(seen.after).to.equal(-1);
  });
});
