import { execFileSync } from 'node:child_process';
import { expect } from 'chai';
import { LAUNCHERS, onRanks } from '../../scripts/local-cluster.js';
import { expectClose } from '../support/assertions.js';
import { WITH_FAKE_CUDA } from '../support/fake-cuda.js';

const SCRIPT = 'spec/distributed/ranks.mjs';

for (const [name, launcher] of Object.entries(LAUNCHERS)) {
  describe(name, () => {
    function resultOf(count, script) {
      const { status, stdout, stderr, error } = onRanks(launcher, count, [SCRIPT, script]);
      expect(status, `${error ?? ''}${stderr}`).to.equal(0);
      return JSON.parse(stdout);
    }

    function expectFailure(script, message, env?) {
      const { status, stderr, error } = onRanks(launcher, 2, [SCRIPT, script], env);
      expect(error, 'a hang').to.equal(undefined);
      expect(status).to.be.above(0);
      expect(stderr).to.match(message);
    }

    for (const count of [2, 3]) {
      it(`has barrier, broadcast, reduce, gather, send, receive and groups on ${count} ranks`, () =>
        expect(resultOf(count, 'collectives')).to.equal(count));

      it(`${count} ranks with uneven shards reach the weights and losses of one process, to 1e-5`, () => {
        expectClose(resultOf(count, 'fit'), JSON.parse(String(execFileSync(process.execPath, [SCRIPT, 'fit']))), 1e-5);
      });
    }

    it('validates the final weights of each epoch, over all ranks', () =>
      expectClose(resultOf(2, 'validation').flat(), Array(12).fill(0), 1e-5));

    it('reads the classes from the labels of all ranks', () => expectClose(resultOf(2, 'classes'), [0, 1]));

    it("weighs a loop's own gradients by their samples", () =>
      expectClose(resultOf(2, 'loop'), 1 - 0.5 * (1 - 31 / 5), 1e-6));

    it('a rank that throws ends the run, and its error is shown', () =>
      expectFailure('throws', /rank 1 failed: Error: rank one gives up/));

    it('a rank that ends early fails the one that waits for it', () => {
      for (const script of ['leaves', 'neverSends'])
        expectFailure(script, /rank 0 is waiting for rank 1, which has ended/);
    });

    it('gives each rank of a machine its own GPU', () => {
      const source = `${WITH_FAKE_CUDA}
        const world = await (await import('ketflow/distributed')).joinWorld();
        await setup({ device: 'local', gpu: false });
        const gpus = world.allGather(loaded.gpu);
        if (world.rank === 0) console.log(gpus.join());`;
      const args = ['--input-type=module', '--eval', source];
      const { stdout, stderr } = onRanks(launcher, 2, args, { CUDA_VISIBLE_DEVICES: '3,1' });
      expect(stdout, stderr).to.equal('3,1\n');
    });

    it('says which library does not load', () => {
      expectFailure('loop', /no MPI library loads.*KETFLOW_MPI_LIBRARY/, { KETFLOW_MPI_LIBRARY: 'no-such-libmpi.so' });
    });
  });
}
