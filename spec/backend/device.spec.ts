import { expect } from 'chai';
import { adapterFlags } from '#internal/src/engines/gpu/device/adapter-choice.js';
import { expectRejection } from '../support/assertions.js';
import { WITH_FAKE_CUDA } from '../support/fake-cuda.js';
import { inNewProcess } from '../support/process.js';

const UNSET = {
  CUDA_VISIBLE_DEVICES: undefined,
  NVIDIA_TF32_OVERRIDE: undefined,
  TF_FORCE_GPU_ALLOW_GROWTH: undefined,
};

/** In one new process, calls `setup` with each step's options under its variables. Gives each error or 'done', by the step's name. */
function attempts(steps, env = {}) {
  const source = `${WITH_FAKE_CUDA}
    const seen = {};
    for (const [name, [options, variables = {}]] of Object.entries(${JSON.stringify(steps)})) {
      Object.assign(process.env, variables);
      seen[name] = await setup({ gpu: false, ...options }).then(() => 'done', ({ message }) => message);
      for (const variable in variables) delete process.env[variable];
    }
    console.log(JSON.stringify({ ...seen, loaded }));`;
  return inNewProcess(source, { ...UNSET, ...env });
}

describe('the device of setup', () => {
  describe('within a list of visible GPUs', () => {
    let seen;
    before(() => {
      const local = { device: 'local' };
      const steps = {
        negative: [{ device: -1 }],
        misspelt: [{ device: 'locale' }],
        pastTheList: [{ device: 3 }],
        openMpi: [local, { OMPI_COMM_WORLD_LOCAL_RANK: '5', SLURM_LOCALID: '0' }],
        mpich: [local, { MPI_LOCALRANKID: '6', SLURM_LOCALID: '0' }],
        noRank: [local, { PMI_SIZE: '2' }],
        badRank: [local, { SLURM_LOCALID: 'x' }],
        unused: [{ device: 0, backend: 'cpu' }],
        slurm: [local, { SLURM_LOCALID: '1' }],
        again: [{ device: 1 }],
        other: [{ device: 0 }],
      };
      seen = attempts(steps, { CUDA_VISIBLE_DEVICES: '3, GPU-8932f937,0,-1,2', NVIDIA_TF32_OVERRIDE: '1' });
    });

    it("takes the entry at the launcher's local rank, and can be repeated", () => {
      expect([seen.slurm, seen.again, seen.loaded.gpu]).to.deep.equal(['done', 'done', 'GPU-8932f937']);
    });

    it("reads mpirun's rank before Slurm's, and refuses one past the list", () => {
      expect(seen.openMpi).to.match(/device 'local' is GPU 5.*lists 3 GPUs.*leave device out/);
      expect(seen.mpich).to.match(/device 'local' is GPU 6/);
      expect(seen.pastTheList).to.match(/device 3 is GPU 3.*lists 3 GPUs$/);
    });

    it('refuses what names no GPU', () => {
      expect(seen.negative).to.match(/^setup: device must be .*got -1/);
      expect(seen.misspelt).to.match(/^setup: device must be a GPU's number or 'local', got 'locale'/);
      expect(seen.noRank).to.match(/needs one of OMPI_COMM_WORLD_LOCAL_RANK/);
      expect(seen.badRank).to.match(/SLURM_LOCALID must be .*got 'x'/);
    });

    it('refuses a choice that nothing would use, and a second one', () => {
      expect(seen.unused).to.match(/device 0 would be unused/);
      expect(seen.other).to.match(/too late for device 0, as device 1 has started/);
    });

    it('leaves TF32 to a user who asks for it', () => expect(seen.loaded.tf32).to.equal('1'));
  });

  it('takes a GPU by number, with TF32 off and memory on demand', () => {
    expect(attempts({ first: [{ device: 2 }] })).to.deep.equal({
      first: 'done',
      loaded: { gpu: '2', tf32: '0', growth: 'true' },
    });
  });

  it('is refused once the library has taken a GPU', () => {
    const seen = attempts({ plain: [{}], away: [{ backend: 'cpu' }], late: [{ device: 0 }] });
    expect(seen.late).to.match(/too late for device 0, as tfjs-node-gpu has started/);
  });
});

describe("Dawn's adapter for a chosen GPU", () => {
  const [A100, RTX, INTEL, SOFTWARE] = [
    'NVIDIA A100',
    'NVIDIA GeForce RTX 4090',
    'Intel(R) Graphics',
    'llvmpipe (LLVM 15)',
  ];

  function flagsFor(names, index, numberedByCuda = false) {
    const listing = names.map((name) => `\n * backend: 'vulkan', name: '${name}'`).join('');
    const create = () => ({ requestAdapter: () => Promise.reject(new Error(`Available adapters:${listing}`)) });
    return adapterFlags(create, { index, numberedByCuda });
  }

  it('is named by its place', async () => {
    expect(await flagsFor([A100, RTX, SOFTWARE], 1)).to.deep.equal([`adapter=${RTX}`]);
    expect(await flagsFor([A100, A100], 0)).to.deep.equal([`adapter=${A100}`]);
  });

  it('is never a GPU in software for want of another', () =>
    expectRejection(flagsFor([A100, SOFTWARE], 1), /no device 1: counting from 0, it finds 'NVIDIA A100'$/));

  it('is refused where an earlier adapter would answer to its name', async () => {
    for (const first of [A100, `${A100} 80GB`])
      await expectRejection(
        flagsFor([first, A100], 1),
        /cannot tell device 1 from an earlier one.*hide the other GPUs/,
      );
  });

  it("follows CUDA's choice only where there is one NVIDIA GPU", async () => {
    expect(await flagsFor([INTEL, RTX], 0, true)).to.deep.equal([`adapter=${RTX}`]);
    await expectRejection(flagsFor([A100, RTX], 0, true), /cannot tell which of .* CUDA_VISIBLE_DEVICES means/);
  });
});
