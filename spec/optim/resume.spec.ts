import { expect } from 'chai';
import { Circuit, objective, weight } from 'ketflow';
import { maxCut, qaoa, vqe } from 'ketflow/algorithms';
import { minimize } from 'ketflow/optim';
import { METHODS } from './helpers.js';

const w = weight('w', [2]);
const ansatz = new Circuit(2).rx(w.at(0), 0).ry(w.at(1), 1).cx(0, 1);
const hamiltonian = '0.8 Z0 + 0.5 Y1 - 0.2 X0';
const start = [0.3, 0.25];
/** All but the figures that are for one call alone. */
const outcomeOf = (result) =>
  JSON.stringify(result, (key, value) => (/^(seconds|circuits)$/.test(key) ? undefined : value));

/** Resumes a run from each of its iterations, the last too. */
async function expectResumable(run, options) {
  const stored = [];
  const whole = await run({ ...options, onIteration: ({ checkpoint }) => stored.push(JSON.stringify(checkpoint())) });
  expect(stored).not.to.deep.equal([]);
  for (const resume of stored)
    expect(JSON.parse(outcomeOf(await run({ ...options, resume })))).to.deep.equal(JSON.parse(outcomeOf(whole)));
  return whole;
}

describe('a resumed run with shots', () => {
  for (const method of METHODS) {
    it(`of ${method} equals an unbroken one, wherever it was cut, also on the same objective`, async () => {
      const [cost, options] = [
        objective(ansatz, hamiltonian, { shots: 50 }),
        { start, method, seed: 3, maxIterations: 3 },
      ];
      const whole = await minimize(cost, options);
      for (const maxEvaluations of [1, 2, whole.evaluations >> 1, whole.evaluations - 1]) {
        const { checkpoint } = await minimize(cost, { ...options, maxEvaluations });
        const resumed = await minimize(cost, { method, maxIterations: 3, resume: JSON.stringify(checkpoint) });
        expect(JSON.parse(outcomeOf(resumed))).to.deep.equal(JSON.parse(outcomeOf(whole)));
      }
    });

    it(`of vqe and qaoa by ${method} equals an unbroken one, with a seed or none`, async () => {
      const options = { method, shots: 50, maxIterations: 3 };
      await expectResumable(vqe, { ...options, hamiltonian, ansatz, seed: 1 });
      const path = maxCut([
        [0, 1],
        [1, 2],
      ]);
      await expectResumable((given) => qaoa(path, given), { ...options, depth: 1, samples: 50 });
    });
  }

  it('stays stopped where its patience ran out, and knows its luckiest point', async () => {
    const whole = await expectResumable(vqe, { hamiltonian, ansatz, shots: 20, seed: 2, patience: 3 });
    expect([whole.stopReason, whole.best.cost]).to.deep.equal(['callback', Math.min(...whole.history.slice(1))]);
  });

  it('draws the same shots while another run uses its objective', async () => {
    const cost = objective(ansatz, hamiltonian, { shots: 50 });
    const run = async (seed) => (await minimize(cost, { start, seed, maxIterations: 4 })).history;
    expect(await Promise.all([run(1), run(2)])).to.deep.equal([await run(1), await run(2)]);
  });
});
