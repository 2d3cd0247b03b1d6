import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { Circuit, input, weight } from 'ketflow';
import { alignKernel, featureMap, fidelityKernel, KernelRidge, QSVC, QSVR } from 'ketflow/kernels';
import { adam } from 'ketflow/optim';
import { expectClose, expectRejection } from '../support/assertions.js';
import { warningsOf } from '../support/warnings.js';

const stored = JSON.parse(readFileSync('spec/fixtures/sklearn-machines.json', 'utf8'));
const { X, test, two, three, targets } = stored;
const kernel = fidelityKernel(featureMap('angle', { features: 2 }));
/** libsvm keeps its kernel in float32. */
const LIBSVM = 1e-4;
const tolerance = 1e-9;

describe(`kernel machines, against ${stored.source}`, () => {
  it('classify two classes, with and without class weights', async () => {
    for (const [name, options] of Object.entries({
      binary: { c: 2 },
      balanced: { classWeights: 'balanced' },
      weighted: { classWeights: { 1: 5 } },
    })) {
      const svc = await new QSVC({ kernel, tolerance, ...options }).fit(X, two);
      expectClose(await svc.decisionFunction(test), stored[name], LIBSVM, name);
    }
  });

  it('classify three, by any labels, also after saving', async () => {
    const names = ['ant', 'bee', 'cat'];
    const svc = QSVC.fromJSON(
      JSON.stringify(
        await new QSVC({ kernel, tolerance, c: 3 }).fit(
          X,
          three.map((label) => names[label]),
        ),
      ),
    );
    expectClose(await svc.decisionFunction(test), stored.pairs, LIBSVM);
    expect(await svc.predict(test)).to.deep.equal(stored.predicted.map((label) => names[label]));
    expect(
      await svc.score(
        test,
        stored.predicted.map((label, row) => (row < 2 ? 'other' : names[label])),
      ),
    ).to.equal(0.75);
  });

  // The kernel has rank 9, so 20 landmarks lose nothing.
  for (const landmarks of [undefined, 20]) {
    it(`regress${landmarks ? ', and classify, through landmarks' : ''}`, async () => {
      const svr = await new QSVR({ kernel, tolerance, c: 4, epsilon: 0.05, landmarks, seed: 1 }).fit(X, targets);
      expectClose(await QSVR.fromJSON(svr.toJSON()).predict(test), stored.svr, LIBSVM);
      const ridge = await new KernelRidge({ kernel, alpha: 0.1, landmarks, seed: 1 }).fit(X, targets);
      expectClose(await KernelRidge.fromJSON(ridge.toJSON()).predict(test), stored.ridge, 1e-8);
      expectClose(await ridge.score(test, stored.ridge), 1, 1e-8);
      const svc = await new QSVC({ kernel, tolerance, c: 2, landmarks, seed: 1 }).fit(X, two);
      expectClose(await svc.decisionFunction(test), stored.binary, LIBSVM);
    });
  }

  it('open version 1 of their format', async () => {
    const svc = QSVC.fromJSON(readFileSync('spec/fixtures/qsvc-v1.json', 'utf8'));
    expectClose(await svc.decisionFunction([[0]]), [Math.cos(1) ** 2 - 0.75], 1e-12);
    expect(await svc.predict([[0], [1]])).to.deep.equal(['no', 'yes']);
  });

  it('name bad input, and keep an earlier fit', async () => {
    const svc = new QSVC({ kernel });
    await expectRejection(svc.predict(test), /has not been fitted/);
    const before = await (await svc.fit(X, two)).predict(test);
    await expectRejection(
      svc.fit(
        X,
        two.map(() => 'a'),
      ),
      /all labels are 'a'/,
    );
    await expectRejection(svc.fit(X, [0, 1]), /40 samples and 2 labels/);
    await expectRejection(svc.fit(X, three, { signal: AbortSignal.abort() }), /abort/i);
    await expectRejection(svc.fit(Array(30_000).fill([0, 0]), Array(30_000).fill(0).fill(1, 5)), /landmarks option/);
    expect(await svc.predict(test)).to.deep.equal(before);
  });
});

describe('alignKernel', () => {
  // RY(w·x) on 0 and 1 makes the two classes orthogonal at w = π, where the alignment is 1/√2.
  const circuit = new Circuit(1).ry(input('x').at().mul(weight('w').at()), 0);
  const [start, xs, labels] = [
    fidelityKernel(circuit, { weights: { w: 1 } }),
    [0, 1, 0, 1, 1, 0],
    ['a', 'b', 'a', 'b', 'b', 'a'],
  ];

  for (const method of [undefined, 'nelderMead', 'rotosolve', adam({ learningRate: 0.1 })]) {
    it(`finds the best weight by ${method?.name ?? method ?? 'its default method'}, and returns a kernel to use`, async () => {
      const result = await alignKernel(start, xs, labels, {
        method,
        maxIterations: 400,
        bounds: { lower: 0, upper: 5 },
      });
      expectClose([result.values.w, result.alignment], [Math.PI, Math.SQRT1_2], 1e-4);
      const overlap = Math.cos(0.5) ** 2;
      expectClose(result.initialAlignment, (1 - overlap) / Math.sqrt(2 + 2 * overlap ** 2), 1e-12);
      expect(result.kernel.evaluate([0], [1])).to.be.below(1e-7);
    });
  }

  it('reaches a target kernel', async () => {
    const target = await start.withWeights({ w: 2 }).gram(xs);
    expectClose((await alignKernel(start, xs, { target })).values.w, 2, 1e-4);
  });

  it('stops where the penalties balance the alignment', async () => {
    const { values, cost, alignment } = await alignKernel(start, xs, labels, { l1: 0.02, l2: 0.03 });
    const costAt = (w) =>
      0.02 * w + 0.03 * w * w - (1 - Math.cos(w / 2) ** 2) / Math.sqrt(2 + 2 * Math.cos(w / 2) ** 4);
    expectClose([cost, (costAt(values.w + 1e-5) - costAt(values.w - 1e-5)) / 2e-5], [costAt(values.w), 0], 1e-5);
    expect(alignment).to.be.below(Math.SQRT1_2);
  });

  it('warns where a start of zeros is stationary', async () => {
    const warnings = await warningsOf(() => alignKernel(start, xs, labels, { start: 'zeros' }));
    expect(warnings.join()).to.match(/zeros are a stationary point/);
  });

  it('resumes mini-batches exactly, stops early, and can be cancelled', async () => {
    const run = (options) => alignKernel(start, xs, labels, { batchSize: 4, seed: 1, start: 'random', ...options });
    const resumed = await run({
      maxIterations: 12,
      seed: undefined,
      resume: (await run({ maxIterations: 5 })).checkpoint,
    });
    expect(resumed.history).to.deep.equal((await run({ maxIterations: 12 })).history);
    expect(await run({ patience: 3, minImprovement: 1 })).to.include({
      iterations: 4,
      stopReason: 'callback',
    });
    const controller = new AbortController();
    expect(await run({ signal: controller.signal, onIteration: () => controller.abort() })).to.include({
      iterations: 1,
      stopReason: 'aborted',
    });
  });
});
