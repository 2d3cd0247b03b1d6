/** `.ci/tensorflow`: how tfjs-node-gpu itself loads, in processes and in threads. */
import { expect } from 'chai';
import { setup } from 'ketflow';
import { Job, localBackend } from 'ketflow/jobs';
import { expectRejection } from '../support/assertions.js';
import { inNewProcess } from '../support/process.js';

const SQUARE = 'console.log(JSON.stringify([tf.getBackend(), tf.tensor([3]).square().arraySync()]));';
const KIND = `import * as tf from '${import.meta.resolve('@tensorflow/tfjs')}';
  import { setup } from '${import.meta.resolve('ketflow')}';
  export async function square({ forever }) {
    const { backend } = await setup();
    while (forever) tf.tidy(() => tf.ones([4]).square().dataSync());
    return [backend, tf.tensor([3]).square()];
  }`;

describe('tfjs-node-gpu', () => {
  it("is the first choice, and 'cuda' is refused while it finds no GPU", async () => {
    expect((await setup()).backendReason).to.match(/^libtensorflow, from @tensorflow\/tfjs-node-gpu/);
    await expectRejection(setup({ backend: 'cuda' }), /finds no GPU.*CUDA 11\.2 and cuDNN 8\.1/);
  });

  it('computes when it is imported before ketflow or after it, without setup', () => {
    const imports = ["import tf from '@tensorflow/tfjs-node-gpu';", "import 'ketflow';"];
    for (const order of [imports, imports.toReversed()])
      expect(inNewProcess(`${order.join('')} ${SQUARE}`)).to.deep.equal(['tensorflow', [9]]);
  });

  it('runs in several job threads at once, and outlives one that is ended', async () => {
    const backend = localBackend({ concurrency: 2, modules: [`data:text/javascript,${encodeURIComponent(KIND)}`] });
    const run = (fields, options) => new Job({ kind: 'square', ...fields }, { backend, ...options }).execute();
    try {
      const right = ['tensorflow', [9]];
      expect(await Promise.all([run(), run()])).to.deep.equal([right, right]);
      await expectRejection(run({ forever: true }, { timeout: 200 }), /200/);
      expect(await run()).to.deep.equal(right);
    } finally {
      await backend.close();
    }
  });
});
