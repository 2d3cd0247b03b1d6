/** `npm run test:browser`: a model saved in Node, in a bundled page in headless Chromium. */
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { expect } from 'chai';
import { build } from 'esbuild';
import { loadModel, saveModel } from 'ketflow/io';
import { adam, cosineDecay } from 'ketflow/optim';
import { expectClose, expectRejection } from '../support/assertions.js';
import { predictAndTrain } from '../support/hybrid-data.js';
import { hybridModel } from '../support/hybrid-model.js';
import { scratchPaths } from '../support/scratch.js';
import { launchChromium, serve } from './harness.js';

const AGREEMENT = 1e-4;

async function writeSite(root) {
  mkdirSync(root);
  writeFileSync(
    `${root}/index.html`,
    '<!doctype html><title>ketflow</title><script type="module" src="page.js"></script>',
  );
  const filter = (path) => /dist$|\.wasm$/.test(path);
  cpSync('node_modules/@tensorflow/tfjs-backend-wasm/dist', `${root}/wasm`, { recursive: true, filter });
  const options = { bundle: true, minify: true, splitting: true, format: 'esm', platform: 'browser' };
  const { warnings } = await build({ ...options, entryPoints: ['spec/browser/page.ts'], outdir: root });
  expect(warnings).to.deep.equal([]);
}

describe('a model saved in Node', () => {
  const newPath = scratchPaths();
  let site, browser, page, expected;

  function expectSameRun({ predictions, losses }) {
    expectClose(predictions, expected.predictions, AGREEMENT, 'prediction');
    expectClose(losses, expected.losses, AGREEMENT, 'loss');
    expect(losses[2]).to.be.below(losses[0]);
  }

  before(async () => {
    const root = newPath();
    await writeSite(root);
    const model = hybridModel(adam({ learningRate: cosineDecay({ initial: 0.05, steps: 8 }) }));
    await predictAndTrain(model);
    await saveModel(model, `${root}/model`);
    expected = await predictAndTrain(model);
    site = await serve(root);
    browser = await launchChromium();
  });

  after(async () => {
    await browser?.close();
    site?.server.close();
  });

  beforeEach(async () => {
    page = await browser.newPage();
    const errors = [];
    page.on('pageerror', (error) => errors.push(error.stack));
    await page.goto(`${site.origin}/index.html`);
    expect(errors, errors.join()).to.have.length(0);
  });

  afterEach(() => page.close());

  for (const [options, backend, engine] of [
    [{ wasmPath: '/wasm' }, 'wasm', 'wasm'],
    [{ backend: 'cpu' }, 'cpu', 'wasm'],
    [{}, 'webgl', 'wasm'],
    [{ backend: 'webgpu' }, 'webgpu', 'gpu'],
  ]) {
    it(`predicts the same and trains on in a page, on the ${backend} backend`, async () => {
      const result = await page.evaluate((options) => run(options), options);
      expect(result).to.include({ backend, engine });
      expectSameRun(result);
    });
  }

  it('has sines and cosines good to float32 rounding on WebGL', async () => {
    const angles = Array.from({ length: 2001 }, (_, index) => Math.fround((index - 1000) * 0.0997));
    const got = await page.evaluate((angles) => sinesAndCosines(angles), angles);
    expectClose(got, [angles.map(Math.sin), angles.map(Math.cos)], 1e-6);
  });

  it("is kept in the page's own storage by tfjs's save", async () => {
    expectSameRun(await page.evaluate(() => throughIndexedDb()));
  });

  it('loads in Node from the same server', async () => {
    expectSameRun(await predictAndTrain(await loadModel(`${site.origin}/model/model.json`)));
  });

  it('says what a page cannot do', async () => {
    const attempt = (...args) => page.evaluate((args) => run(...args), args);
    await expectRejection(
      attempt({ backend: 'cpu' }, 'nowhere'),
      /loadModel: there is no model.json in 'http:.*nowhere'/,
    );
    await expectRejection(attempt({ backend: 'tensorflow' }), /backend 'tensorflow' is not available.*It needs Node/);
    await expectRejection(attempt({ backend: 'cpu', gpu: true }), /a page cannot wait for a GPU/);
    await expectRejection(attempt({ backend: 'wasm' }), /backend 'wasm' is not available.*wasmPath/);
    await expectRejection(
      page.evaluate(() => saveToDirectory()),
      /saveModel: a directory needs Node/,
    );
  });
});
