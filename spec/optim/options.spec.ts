import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { Circuit, expval, objective, qnode, weight } from 'ketflow';
import { vqe } from 'ketflow/algorithms';
import * as optim from 'ketflow/optim';
import { numbers } from '../support/assertions.js';
import { warningsOf } from '../support/warnings.js';
import { METHODS, rosenbrock } from './helpers.js';

const { minimize } = optim;
const RULE = { learningRate: 0.2, weightDecay: 0.3 };
const ADAM = { ...RULE, beta1: 0.5, beta2: 0.5, epsilon: 0.1 };
/** For each option, a value other than its default. */
const CHANGES = {
  rotosolve: { frequencies: [3] },
  rotoselect: { axes: ['X', null, 'Z'] },
  spsa: { learningRate: 0.001, step: 0.1, perturbation: 0.5, directions: 2, seed: 2 },
  naturalGradient: { learningRate: 0.002, regularization: 2, approximation: 'diagonal' },
  qnSpsa: { learningRate: 0.001, regularization: 2, perturbation: 0.5, directions: 2, blocking: false, seed: 2 },
  bobyqa: { step: 0.1 },
  lbfgsb: { memory: 1 },
  nelderMead: { step: 0.1 },
  powell: { step: 0.1 },
  cobyla: { step: 0.1, constraints: [([a]) => -1 - a] },
  cmaEs: { step: 0.1, population: 12 },
  differentialEvolution: { population: 6, strategy: 'random', mutation: 0.2, crossover: 0.1, spread: 0.5 },
  monteCarlo: { population: 6, exploration: 1, spread: 0.5 },
  sgd: { ...RULE, momentum: 0.2, nesterov: true },
  adam: { ...ADAM, amsgrad: true },
  adamw: { ...ADAM, amsgrad: true },
  adamax: ADAM,
  adagrad: { ...RULE, epsilon: 0.1 },
  adadelta: { ...RULE, rho: 0.5, epsilon: 0.1 },
  rmsprop: { ...RULE, rho: 0.5, epsilon: 0.1, momentum: 0.5 },
};
/** Settings under which every option matters within a few steps. */
const BRISK = { learningRate: 0.3, beta2: 0.1 };
const BASES = {
  sgd: { momentum: 0.5 },
  spsa: { seed: 1 },
  qnSpsa: { seed: 1, learningRate: 2 },
  adam: BRISK,
  adamw: BRISK,
  adamax: BRISK,
};
const start = [-0.7, 0.4, 0.2];
const w = weight('w', [3]);
const circuit = new Circuit(1).ry(w.at(0), 0).rx(w.at(1), 0).ry(w.at(2), 0);
const turned = qnode(circuit, expval('Z0'));

/** The points that a method tries, with their axes. */
async function pathUnderMinimize(method) {
  const tried = [];
  const cost = (x, { axes }) => tried.push([x, axes]) && Math.log1p(rosenbrock(x));
  const { geometry } = objective(circuit, 'Z0');
  await minimize(
    { cost, geometry },
    { start, method, maxIterations: 6, ...(!/spsa/i.test(method.name) && { seed: 1 }) },
  );
  return tried;
}

function pathOnTensors(optimizer) {
  const [x, tried] = [tf.tidy(() => tf.variable(tf.tensor(start))), []];
  const loss = () =>
    tried.push(numbers(x)) &&
    x
      .square()
      .mul(x.sub(1).square())
      .sum()
      .log1p()
      .add(turned({ w: x }).sum());
  for (let step = 0; step < 4; step++) optimizer.minimize(loss, false, [x]);
  x.dispose();
  optimizer.dispose();
  return tried;
}

describe("an optimizer's options", () => {
  for (const name of METHODS) {
    it(`of ${name} each have an effect, and no other is taken`, async () => {
      const make = (changes) => optim[name]({ ...BASES[name], ...changes });
      expect(() => make({ other: 1 }))
        .to.throw(/the options are/)
        .and.satisfy(({ message }) => {
          expect(message.split('the options are ')[1].split(', ')).to.have.members(Object.keys(CHANGES[name]));
          return true;
        });
      for (const pathOf of make() instanceof tf.Optimizer ? [pathUnderMinimize, pathOnTensors] : [pathUnderMinimize]) {
        const usual = await pathOf(make());
        expect(await pathOf(make())).to.deep.equal(usual);
        for (const [key, value] of Object.entries(CHANGES[name]))
          expect(await pathOf(make({ [key]: value })), `${key}, ${pathOf.name}`).not.to.deep.equal(usual);
      }
    });
  }

  it('get a warning where something else takes their effect away', async () => {
    const turn = new Circuit(1).ry(weight('t').at(), 0);
    const run = (options, cost = rosenbrock) => minimize(cost, { start, maxIterations: 1, ...options });
    const bounds = { lower: -1, upper: 1 };
    const { checkpoint: resume } = await run({ method: 'differentialEvolution', seed: 1 });
    const cases = [
      [() => optim.spsa({ step: 1, learningRate: 0.1 }), /step has no effect/],
      [() => run({ method: optim.spsa({ seed: 1 }), seed: 2 }), /takes the place of spsa's own seed/],
      [() => run({ method: 'spsa', tolerance: 0.1 }), /tolerance has no effect under spsa/],
      [() => run({ method: 'powell', tolerance: 0.1 }, { cost: rosenbrock, noisy: true }), /on a noisy objective/],
      [() => run({ method: optim.monteCarlo({ spread: 1 }), bounds }), /spread has no effect/],
      [() => run({ method: optim.differentialEvolution({ spread: 1 }), bounds }), /spread has no effect/],
      [
        () => run({ method: optim.rotosolve({ frequencies: [2] }), start: [1] }, objective(turn, 'Z0')),
        /frequencies has no/,
      ],
      [() => run({ method: 'differentialEvolution', resume, seed: 2 }), /had another seed/],
      [
        () => run({ method: optim.differentialEvolution({ population: 5 }), resume, maxIterations: 2 }),
        /population of 30/,
      ],
    ];
    for (const [work, message] of cases) expect((await warningsOf(work)).join()).to.match(message);
    expect(await warningsOf(() => vqe({ hamiltonian: 'Z0', ansatz: turn, shots: 9, maxIterations: 1 }))).to.deep.equal(
      [],
    );
  });
});
