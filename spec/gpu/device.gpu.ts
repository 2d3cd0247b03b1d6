/** `npm run test:gpu`: `device` on Dawn itself, on a machine with one adapter. */
import { execFileSync } from 'node:child_process';
import { expect } from 'chai';

const KIND = `import { Circuit, expval, qnode } from '${import.meta.resolve('ketflow')}';
  export function onGpu({ forever }) {
    const f = qnode(new Circuit(1).ry(1, 0), expval('Z0'), { engine: 'gpu' });
    while (forever) f().dispose();
    return f();
  }`;

const SOURCE = `import { setup } from 'ketflow';
  import { Job, localBackend } from 'ketflow/jobs';
  const attempt = (options) => setup(options).then(() => 'done', ({ message }) => message);
  const seen = [await attempt({ device: 1 }), await attempt({ device: 1, backend: 'webgpu' }), await attempt({ device: 0 })];
  const backend = localBackend({ concurrency: 1, modules: [${JSON.stringify(`data:text/javascript,${encodeURIComponent(KIND)}`)}] });
  const endless = () => new Job({ kind: 'onGpu', forever: true }, { backend, timeout: 500 }).execute().catch(() => {});
  await endless();
  seen.push(await new Job({ kind: 'onGpu' }, { backend }).execute());
  await endless();
  await backend.close();
  process.stdout.write(JSON.stringify(seen), () => process.exit());`;

(process.env.VK_ICD_FILENAMES?.includes('swiftshader') ? describe : describe.skip)('device, with one adapter', () => {
  it('refuses the second, takes the first, and serves jobs, also after one is ended in mid-run', () => {
    const options = { encoding: 'utf8', timeout: 50_000, stdio: 'pipe' };
    const [beside, backend, first, result] = JSON.parse(
      execFileSync(process.execPath, ['--input-type=module', '--eval', SOURCE], options),
    );
    for (const refusal of [beside, backend]) expect(refusal).to.match(/WebGPU has no device 1.*SwiftShader/);
    expect(first).to.equal('done');
    expect(result.flat()[0]).to.be.closeTo(Math.cos(1), 1e-6);
  });
});
