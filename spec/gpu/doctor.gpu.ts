import { execFileSync } from 'node:child_process';
import { expect } from 'chai';

describe('ketflow doctor', () => {
  it('finds the GPU, checks and times each engine, and says what setup takes', function () {
    this.timeout(300_000);
    const report = execFileSync(process.execPath, ['dist/src/cli/main.js', 'doctor'], { encoding: 'utf8' });
    expect(report)
      .to.match(/^ {2}webgpu +works$/m)
      .and.match(/^ {2}(found|in software) +.+, with buffers of up to/m);
    for (const engine of ['wasm', 'tensor', 'gpu', 'gpu on webgpu']) {
      expect(report).to.match(new RegExp(`^ {2}${engine} +gives the known values and gradients$`, 'm'));
      expect(report).to.match(new RegExp(`^ {2}${engine} +[\\d.]+( +[\\d.-]+){4}$`, 'm'));
    }
    expect(report).to.contain('setup({ gpu: true }) takes the ');
  });
});
