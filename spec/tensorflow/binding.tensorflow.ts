/** `.ci/tensorflow`: how tfjs-node-gpu itself loads, and where it must not. */
import { expect } from 'chai';
import { setup } from 'ketflow';
import { Job, localBackend } from 'ketflow/jobs';
import { expectRejection } from '../support/assertions.js';
import { inNewProcess } from '../support/process.js';

const SQUARE = 'console.log(JSON.stringify([tf.getBackend(), tf.tensor([3]).square().arraySync()]));';
const KIND = `import { setup } from '${import.meta.resolve('ketflow')}';
  export const chosen = () => setup();`;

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

  it('stays out of job threads, where a second pool or a cancelled job would crash it', async () => {
    const backend = localBackend({ concurrency: 1, modules: [`data:text/javascript,${encodeURIComponent(KIND)}`] });
    try {
      const { backendReason } = await new Job({ kind: 'chosen' }, { backend }).execute();
      expect(backendReason).to.match(/^WebAssembly.*tfjs-node can crash the process from a worker thread/);
    } finally {
      await backend.close();
    }
  });
});
