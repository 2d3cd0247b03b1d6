import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { setup } from 'ketflow';
import { expectRejection, numbers } from '../support/assertions.js';
import { useSpecBackend } from '../support/backends.js';
import { inNewProcess } from '../support/process.js';
import { standIns } from '../support/stand-ins.js';

describe('setup', () => {
  after(useSpecBackend);

  it('takes the backend that is named, and keeps the tensors made before', async () => {
    const tensor = tf.tensor([1, 2]);
    for (const backend of ['cpu', 'wasm']) {
      expect(await setup({ backend })).to.include({ backend });
      expect(tf.getBackend()).to.equal(backend);
      expect(tf.tidy(() => numbers(tensor.square()))).to.deep.equal([1, 4]);
    }
    tensor.dispose();
  });

  it('lets calls that overlap take turns', async () => {
    const choices = await Promise.all([setup({ backend: 'wasm' }), setup({ backend: 'cpu' })]);
    expect(choices.map(({ backend }) => backend)).to.deep.equal(['wasm', 'cpu']);
  });

  it('refuses unknown backends and options', async () => {
    await expectRejection(setup({ backend: 'gpu' }), /setup: backend must be one of 'auto', 'cuda'.*got 'gpu'/);
    await expectRejection(setup({ backEnd: 'cpu' }), /setup: there is no option 'backEnd'/);
    await expectRejection(setup({ wasmPath: 3 }), /setup: wasmPath must be a string/);
  });

  describe('in a new process', () => {
    let seen;

    before(() => {
      const none = { '@tensorflow/tfjs-node-gpu': null, '@tensorflow/tfjs-node': null, webgpu: null };
      const broken = { '@tensorflow/tfjs-node-gpu': "throw new Error('libcudart.so: no such file')" };
      const working = {
        '@tensorflow/tfjs-node': `tf.registerBackend('tensorflow', tf.findBackendFactory('wasm'));
          tf.copyRegisteredKernels('wasm', 'tensorflow');`,
      };
      seen = inNewProcess(`
        import { register } from 'node:module';
        import * as tf from '@tensorflow/tfjs';
        import { setup } from 'ketflow';
        const seen = { warnings: [], refusals: {} };
        console.warn = (text) => seen.warnings.push(text);
        globalThis.tf = tf;
        register(${JSON.stringify(standIns(none))});
        seen.plain = await setup();
        seen.tf32 = process.env.NVIDIA_TF32_OVERRIDE;
        seen.handlers = process.listenerCount('uncaughtException') + process.listenerCount('unhandledRejection');
        for (const backend of ['cuda', 'tensorflow', 'webgpu', 'webgl']) {
          seen.refusals[backend] = await setup({ backend }).catch((error) => error.message);
        }
        seen.afterRefusals = tf.getBackend();
        await setup({ backend: 'cpu' });
        tf.ones([2]).square();
        register(${JSON.stringify(standIns({ ...broken, ...working }))});
        seen.installed = await setup();
        console.log(JSON.stringify(seen));`);
    });

    it('takes wasm where tfjs-node is not installed, and says so', () => {
      expect(seen.plain.backend).to.equal('wasm');
      expect(seen.plain.backendReason).to.match(
        /tfjs-node-gpu is not installed; @tensorflow\/tfjs-node is not installed/,
      );
    });

    it('passes over a package that does not load, and takes the next', () => {
      expect(seen.installed.backend).to.equal('tensorflow');
      expect(seen.installed.backendReason).to.match(/tfjs-node-gpu does not load \(libcudart.so: no such file\)/);
    });

    it('says what to install for a backend that is named and missing, and keeps the current one', () => {
      expect(seen.refusals.cuda).to.match(/^setup: backend 'cuda' is not .*npm install @tensorflow\/tfjs-node-gpu/);
      expect(seen.refusals.tensorflow).to.match(/npm install @tensorflow\/tfjs-node`/);
      expect(seen.refusals.webgpu).to.match(
        /webgpu is not installed.*npm install @tensorflow\/tfjs-backend-webgpu webgpu/,
      );
      expect(seen.refusals.webgl).to.match(/needs a browser with WebGL/);
      expect(seen.afterRefusals).to.equal('wasm');
    });

    it('prints no banner and leaves no handler or variable on the process', () => {
      expect(seen.tf32).to.equal(process.env.NVIDIA_TF32_OVERRIDE);
      expect(seen.warnings).to.deep.equal([]);
      expect(seen.handlers).to.equal(0);
    });
  });
});
