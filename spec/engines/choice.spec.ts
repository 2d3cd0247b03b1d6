import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect } from 'chai';
import { inNewProcess } from '../support/process.js';
import { scratchPaths } from '../support/scratch.js';

const REPORT = `
  import { Circuit, expval, qnode, setup } from 'ketflow';
  const chosen = await setup();
  const circuit = new Circuit(18).each('h').each('rz', { angles: 0.3 }).cx(0, 17).each('rx', { angles: 1 });
  const [mean] = qnode(circuit, expval('X5'), { threads: 3, method: 'stateVector' })().dataSync();
  let refusal;
  try { qnode(circuit, expval('Z0'), { engine: 'native' }); } catch (error) { refusal = error.message; }
  console.log(JSON.stringify({ ...chosen, mean, refusal }));
`;

describe('choosing an engine', () => {
  const newPath = scratchPaths();

  /** A new folder with a file that is no addon. */
  function withBrokenAddon(folder) {
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, 'ketflow.node'), 'broken');
    return folder;
  }

  /** The process must also exit by itself, with its threads idle. */
  function expectFallback(folder, reason, source = REPORT) {
    const report = inNewProcess(source, { KETFLOW_NATIVE_BUILD: folder });
    expect(report.engine).to.equal('wasm');
    expect(report.engineReason).to.match(reason).and.include('`npx ketflow build`');
    expect(report.refusal)
      .to.match(/^qnode: the native engine is not available/)
      .and.match(reason);
    expect(report.mean).to.be.closeTo(Math.cos(0.3), 1e-5);
    return report;
  }

  it('builds the package with no compiler, drops addons of other sources, takes wasm, and says why', () => {
    const [cwd, own] = [newPath(), `${process.platform}-${process.arch}`];
    for (const name of [own, 'linux-x64', 'linux-arm64']) withBrokenAddon(join(cwd, 'build', name));
    const options = { cwd, env: { ...process.env, CC: 'no-such-compiler' }, stdio: 'pipe' };
    execFileSync(resolve('node_modules/.bin/tsx'), [resolve('scripts/build-native.ts')], options);
    expect(readdirSync(join(cwd, 'build'), { recursive: true })).to.deep.equal([own, join(own, 'failure.txt')]);
    expectFallback(join(cwd, 'build', own), /no C compiler named 'no-such-compiler'/);
  });

  it('takes wasm where the addon does not load, and says why', () => {
    expectFallback(withBrokenAddon(newPath()), /it does not load: .*ketflow\.node/);
  });

  it('runs on one thread where there is no shared memory', () => {
    const report = expectFallback(newPath(), /it was not built for/, `delete globalThis.SharedArrayBuffer; ${REPORT}`);
    expect(report.engineReason).to.include('vectors on one thread, because there is no SharedArrayBuffer');
  });

  describe('ketflow build', () => {
    function failureOf(folder, CC) {
      const options = { env: { ...process.env, CC, KETFLOW_NATIVE_BUILD: folder }, encoding: 'utf8' };
      const { status, stderr } = spawnSync(process.execPath, ['dist/src/cli/main.js', 'build'], options);
      expect(status).to.equal(1);
      return stderr;
    }

    it('says why the compiler failed, and leaves the addon that was there', () => {
      const folder = withBrokenAddon(newPath());
      expect(failureOf(folder, 'false')).to.match(/false failed: exit code 1\. It needs gcc or clang/);
      expect(readdirSync(folder)).to.deep.equal(['ketflow.node']);
      expect(readFileSync(join(folder, 'ketflow.node'), 'utf8')).to.equal('broken');
    });

    it('says what to do where it cannot write', () => {
      expect(failureOf('package.json/addon', 'cc')).to.match(/ENOTDIR.*Set KETFLOW_NATIVE_BUILD to a folder/);
    });
  });
});
