import { expect } from 'chai';
import { Circuit, input, NoiseModel } from 'ketflow';
import { analyzeKernel, fidelityKernel, KernelRidge, QSVC, QSVR } from 'ketflow/kernels';
import { repaired } from '#internal/src/kernels/repair.js';
import { expectClose } from '../support/assertions.js';

const map = new Circuit(1).ry(input('x', [1]).at(0), 0);
const points = (count, offset = 0) => Array.from({ length: count }, (_, at) => [(3 * (at + offset)) / count]);
const [X, between] = [points(60), points(30, 0.3)];
const sines = (samples) => samples.map(([x]) => Math.sin(x));

describe('the repair of a measured Gram matrix', () => {
  for (const landmarks of [undefined, 30]) {
    it(`lets weakly penalised machines generalise${landmarks ? ' through landmarks' : ''}`, async () => {
      for (const seed of [1, 2, 3]) {
        const common = { kernel: fidelityKernel(map, { shots: 300, seed }), landmarks, seed };
        for (const machine of [
          new KernelRidge({ ...common, alpha: 1e-4 }),
          new QSVR({ ...common, c: 10, epsilon: 0.02 }),
        ])
          expect(await (await machine.fit(X, sines(X))).score(between, sines(between))).to.be.above(0.95);
        const sides = (samples) => sines(samples).map((value) => value > 0.7);
        const svc = await new QSVC({ ...common, c: 100 }).fit(X, sides(X));
        expect(await svc.score(between, sides(between))).to.be.at.least(0.9);
      }
    });
  }

  it('can be turned off, and the ridge then solves the measured system', async () => {
    const kernel = () => fidelityKernel(map, { shots: 300, seed: 1 });
    const gram = await kernel().gram(X);
    const ridge = await new KernelRidge({ kernel: kernel(), alpha: 0.1, repair: false }).fit(X, sines(X));
    const [weights] = ridge.toJSON().fit.coefficients;
    const fitted = gram.map((row, at) =>
      row.reduce((sum, entry, other) => sum + entry * weights[other], 0.1 * weights[at]),
    );
    expectClose(fitted, sines(X), 1e-9);
  });

  it('changes nothing for an exact kernel, or a noisy one that stays semidefinite', async () => {
    for (const noise of [undefined, new NoiseModel().after(new Circuit(1).depolarizing(0.1, 0))]) {
      const fitOf = async (repair) =>
        (await new QSVR({ kernel: fidelityKernel(map, { noise }), repair }).fit(X, sines(X))).toJSON().fit;
      expect(await fitOf(true)).to.deep.equal(await fitOf(false));
    }
  });

  it('acts on noise without shots', async () => {
    const kernel = fidelityKernel(map, { noise: new NoiseModel().after(new Circuit(1).amplitudeDamping(0.3, 0)) });
    const mixed = X.map((_, at) => X[(7 * at) % X.length]);
    expect(analyzeKernel(await kernel.gram(mixed)).positiveSemidefinite).to.equal(false);
    const fitOf = async (repair) => (await new KernelRidge({ kernel, repair }).fit(mixed, sines(mixed))).toJSON().fit;
    expect(await fitOf(true)).to.not.deep.equal(await fitOf(false));
  });

  it('drops the directions within the noise, from the matrix and from predictions alike', () => {
    // The eigenvalues are 3 along (1, 1, 0), −1 along (1, −1, 0), and 0.5 along (0, 0, 1).
    const { gram, project } = repaired({ data: Float64Array.of(1, 2, 0, 2, 1, 0, 0, 0, 0.5), count: 3 });
    expectClose(gram.data, [1.5, 1.5, 0, 1.5, 1.5, 0, 0, 0, 0], 1e-12);
    expectClose(project([1, 3, 7]), [2, 2, 0], 1e-12);
  });

  it('raises the diagonal of a matrix that is too large to decompose', () => {
    // A path's adjacency matrix has eigenvalues down to −2 cos(π / (n + 1)), which is −2 to five places.
    const count = 1001;
    const data = new Float64Array(count * count);
    for (let row = 1; row < count; row++) data[row * count + row - 1] = data[(row - 1) * count + row] = 1;
    expectClose(repaired({ data, count }).gram.data.subarray(0, 3), [4, 1, 0], 1e-3);
    expect(repaired({ data: data.fill(1), count }).gram.data[0]).to.equal(1);
  });
});
