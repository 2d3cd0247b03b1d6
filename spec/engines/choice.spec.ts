import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { expect } from 'chai';
import { inNewProcess } from '../support/process.js';

const REPORT = `
  import { Circuit, expval, qnode, setup } from 'ketflow';
  const chosen = await setup();
  const circuit = new Circuit(18).each('h').each('rz', { angles: 0.3 }).cx(0, 17).each('rx', { angles: 1 });
  const [mean] = qnode(circuit, expval('X5'), { threads: 3 })().dataSync();
  let refusal;
  try { qnode(circuit, expval('Z0'), { engine: 'native' }); } catch (error) { refusal = error.message; }
  console.log(JSON.stringify({ ...chosen, mean, refusal }));
`;

describe('choosing an engine', () => {
  let folder;
  beforeEach(() => {
    folder = mkdtempSync(join(tmpdir(), 'ketflow-'));
    cpSync('src/engines/simd/c', join(folder, 'src/engines/simd/c'), { recursive: true });
  });
  afterEach(() => rmSync(folder, { recursive: true }));

  for (const [compiler, reason] of [
    ['no-such-compiler', /no C compiler named 'no-such-compiler'/],
    ['false', /false failed: exit code 1/],
  ]) {
    it(`installs with CC=${compiler}, takes wasm, says why, and exits with its threads idle`, () => {
      const options = { cwd: folder, env: { ...process.env, CC: compiler }, stdio: 'pipe' };
      execFileSync(process.execPath, [resolve('dist/scripts/build-native.js')], options);
      const report = inNewProcess(REPORT, { KETFLOW_NATIVE_BUILD: join(folder, 'build/native') });
      expect(report.engine).to.equal('wasm');
      expect(report.engineReason).to.match(reason);
      expect(report.refusal)
        .to.match(/^qnode: the native engine is not available/)
        .and.match(reason);
      expect(report.mean).to.be.closeTo(Math.cos(0.3), 1e-5);
    });
  }

  it('runs on one thread where there is no shared memory', () => {
    const source = `delete globalThis.SharedArrayBuffer; ${REPORT}`;
    const report = inNewProcess(source, { KETFLOW_NATIVE_BUILD: join(folder, 'missing') });
    expect(report.engineReason).to.match(
      /vectors on one thread, because there is no SharedArrayBuffer; .*it was not built/,
    );
    expect(report.mean).to.be.closeTo(Math.cos(0.3), 1e-5);
  });
});
