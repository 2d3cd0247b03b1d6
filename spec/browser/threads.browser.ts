/** `npm run test:browser`: the wasm engine's variant and threads, in a minified bundle under several policies. */
import { mkdirSync, writeFileSync } from 'node:fs';
import { expect } from 'chai';
import { build } from 'esbuild';
import { expval } from 'ketflow';
import { expectClose, FLOAT32 } from '../support/assertions.js';
import { layered, valuesFor } from '../support/layered.js';
import { oracleOutputs } from '../support/oracle.js';
import { scratchPaths } from '../support/scratch.js';
import { launchChromium, serve } from './harness.js';

const ISOLATED = { 'Cross-Origin-Opener-Policy': 'same-origin', 'Cross-Origin-Embedder-Policy': 'require-corp' };
const policy = (text) => ({ ...ISOLATED, 'Content-Security-Policy': text });
/** Threads divide the samples of the first, and the state of the second. */
const JOBS = [
  [10, 37],
  [16, 1],
];

describe('the wasm engine in a page', () => {
  const newPath = scratchPaths();
  let site, browser, page, errors, alone;

  async function open(headers, prepare?) {
    await page?.close();
    page = await browser.newPage();
    page.on('pageerror', (error) => errors.push(error.stack));
    await page.addInitScript(() => Object.defineProperty(navigator, 'hardwareConcurrency', { value: 3 }));
    if (prepare) await page.addInitScript(prepare);
    await page.goto(`${site.origin}/index.html?${new URLSearchParams(headers)}`);
  }

  const engineReason = async () => (await page.evaluate(() => start())).engineReason;
  const results = (threads?) => page.evaluate(([jobs, n]) => jobs.map((job) => train(...job, n)), [JOBS, threads]);

  /** Which thread takes a task is a race, so this repeats until a worker has won one. */
  async function expectWorkersToHelp(work) {
    const byWorkers = async () => (await page.evaluate(() => counts())).byWorkers;
    const before = await byWorkers();
    do await work();
    while ((await byWorkers()) === before);
  }

  before(async () => {
    const root = newPath();
    mkdirSync(root);
    writeFileSync(`${root}/index.html`, '<!doctype html><script type="module" src="threads-page.js"></script>');
    const options = { bundle: true, minify: true, keepNames: true, format: 'esm', outdir: root };
    await build({ ...options, entryPoints: ['spec/browser/threads-page.ts'] });
    [site, browser, errors] = [await serve(root), await launchChromium(), []];
    await open({});
    await engineReason();
    alone = await results(1);
  });

  afterEach(async () => {
    expect(errors.splice(0)).to.deep.equal([]);
    expect(await page.evaluate(() => counts())).to.include({ sleeps: 0 });
  });

  after(async () => {
    await browser?.close();
    site?.server.close();
  });

  it('gives the oracle’s outputs with relaxed SIMD, and with plain SIMD where that is refused', async () => {
    await open(ISOLATED, 'WebAssembly.validate = () => false');
    expect(await engineReason()).to.match(/^simd128 vectors on up to 3 threads/);
    const plain = await results();
    const expected = oracleOutputs(layered(16), expval(['Z0 Z7', 'X1 Y9 + 0.5 X8']), valuesFor(16, 1));
    expectClose([plain[1].outputs, alone[1].outputs], [expected, expected], FLOAT32);
    expectClose(plain.map(Object.values), alone.map(Object.values), FLOAT32);
  });

  it('shares the work where the page is isolated, with the same bits on any number of threads', async () => {
    await open(ISOLATED);
    expect(await engineReason()).to.match(/^relaxed-simd vectors on up to 3 threads/);
    for (const threads of [undefined, 2, 5]) {
      await expectWorkersToHelp(async () => expect(await results(threads)).to.deep.equal(alone));
    }
  });

  it('gets new workers with a larger memory', async () => {
    await open(ISOLATED);
    await engineReason();
    await page.evaluate(() => train(22, 1));
    await expectWorkersToHelp(async () => expect(await results()).to.deep.equal(alone));
  });

  it('finishes with workers that never start', async () => {
    await open(ISOLATED, 'Worker.prototype.postMessage = () => {}');
    await engineReason();
    expect(await results(4)).to.deep.equal(alone);
  });

  for (const [what, headers, reason] of [
    ['is not isolated', {}, /the page is not cross-origin isolated.*Cross-Origin-Opener-Policy/],
    ['forbids workers from a Blob', policy("worker-src 'self'"), /a worker did not start: .*worker-src blob:/],
    ['requires trusted types', policy("require-trusted-types-for 'script'"), /a worker did not start: .*Trusted/],
  ]) {
    it(`runs on one thread where the page ${what}, and says why`, async () => {
      await open(headers);
      expect(await engineReason())
        .to.match(/^relaxed-simd vectors on one thread, because/)
        .and.match(reason);
      expect(await results(4)).to.deep.equal(alone);
    });
  }
});
