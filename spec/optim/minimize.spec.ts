import { expect } from 'chai';
import { adam, cmaEs, differentialEvolution, minimize, monteCarlo, sgd } from 'ketflow/optim';
import { expectClose, expectRejection, FLOAT64 } from '../support/assertions.js';
import { fixture, METHODS, rosenbrock } from './helpers.js';

const start = [-0.7, 0.4, 0.2];
const metric = () => [
  [1, 0, 0],
  [0, 2, 0],
  [0, 0, 3],
];

const gradient = ([a, b, c]) => [
  2 * (a - 1) - 400 * a * (b - a * a),
  200 * (b - a * a) + 2 * (b - 1) - 400 * b * (c - b * b),
  200 * (c - b * b),
];
const asJson = (value) => JSON.parse(JSON.stringify(value));

/** Rosenbrock's function, which lists its results and gives NaN after `healthy` calls. */
function watched(healthy = Infinity) {
  const seen = [];
  const cost = (x) => {
    seen.push(seen.length < healthy ? rosenbrock(x) : Number.NaN);
    return seen.at(-1);
  };
  const fidelity = (x, y) => Math.exp(-(Math.hypot(...x.map((value, index) => value - y[index])) ** 2));
  return { cost, gradient, metric, fidelity, seen };
}

describe('minimize', () => {
  for (const method of METHODS) {
    const options = { start, method, seed: 5, maxIterations: 8 };

    it(`${method} counts its evaluations, keeps the best, and resumes exactly from JSON`, async () => {
      const objective = watched();
      const stored = [];
      const whole = await minimize(objective, {
        ...options,
        onIteration: ({ checkpoint }) => stored.push(JSON.stringify(checkpoint())),
      });
      expect(whole).to.include({
        method,
        iterations: 8,
        stopReason: 'maxIterations',
        evaluations: objective.seen.length,
      });
      expect(whole.history).to.have.length(9);
      expect(whole.history[0]).to.equal(rosenbrock(start));
      expectClose([whole.cost, rosenbrock(whole.x)], Array(2).fill(Math.min(...objective.seen)), FLOAT64);

      const cut = await minimize(watched(), { ...options, maxEvaluations: whole.evaluations >> 1 });
      expect(cut.stopReason).to.equal('maxEvaluations');
      expect(cut.evaluations).to.be.at.most(whole.evaluations >> 1);
      const unbegun = await minimize(watched(), { ...options, maxEvaluations: 1 });
      for (const resume of [stored[2], cut.checkpoint, unbegun.checkpoint]) {
        const resumed = await minimize(watched(), { method, maxIterations: 8, resume });
        expect(asJson(resumed)).to.eql(asJson(whole));
      }
    });

    it(`${method} stops at NaN with the best point before it`, async () => {
      const objective = watched(12);
      const result = await minimize(objective, { ...options, maxIterations: 100 });
      expect(result).to.include({ stopReason: 'notFinite', converged: false });
      expectClose(
        [result.cost, rosenbrock(result.x)],
        Array(2).fill(Math.min(...objective.seen.slice(0, 12))),
        FLOAT64,
      );
    });
  }

  it('gives the same run for an async cost that spoils its argument, and another for another seed', async () => {
    const spoiling = async (x) => rosenbrock(x.splice(0));
    const options = { start: Object.freeze([...start]), method: 'cmaEs', seed: 1, maxIterations: 5 };
    const { history } = await minimize(rosenbrock, options);
    expect((await minimize(spoiling, options)).history).to.eql(history);
    expect((await minimize(rosenbrock, { ...options, seed: 2 })).history).not.to.eql(history);
  });

  it('evaluates a population as one batch', async () => {
    for (const make of [cmaEs, differentialEvolution, monteCarlo]) {
      const sizes = [];
      const costs = (points) => sizes.push(points.length) && points.map(rosenbrock);
      const objective = { ...watched(), costs };
      await minimize(objective, { start, method: make({ population: 12 }), maxIterations: 3 });
      expect(sizes.slice(-3)).to.eql([12, 12, 12]);
      expect(objective.seen).to.have.length(1);
    }
  });

  it('serves mini-batches: it tells the iteration, and returns the last point of a noisy objective', async () => {
    const targets = [0, 4, 8];
    const objective = {
      noisy: true,
      cost: ([a], { iteration }) => (a - targets[iteration]) ** 2,
      gradient: ([a], { iteration }) => [2 * (a - targets[iteration])],
    };
    const result = await minimize(objective, { start: [0], method: sgd({ learningRate: 0.25 }), maxIterations: 2 });
    expect(result).to.deep.include({ x: [2], cost: 36, history: [0, 16, 36], gradientEvaluations: 3 });
  });

  it('reports progress, and stops for a callback or a signal', async () => {
    const steps = [];
    const stopped = await minimize(rosenbrock, {
      start,
      onProgress: ({ label, done, figures }) => steps.push([label, done, figures.cost]),
      onIteration: async ({ iteration }) => (iteration === 2 ? 'stop' : undefined),
    });
    expect(stopped).to.include({ stopReason: 'callback', iterations: 2 });
    expect(steps).to.eql([1, 2].map((done) => ['lbfgsb', done, stopped.history[done]]));

    // Only a run that lets the event loop turn can hear this abort.
    const controller = new AbortController();
    const aborted = await minimize(rosenbrock, {
      start,
      method: 'spsa',
      maxIterations: 1e9,
      seed: 1,
      signal: controller.signal,
      onIteration: ({ iteration }) => iteration === 50 && setImmediate(() => controller.abort()),
      progressBar: false,
    });
    expect(aborted.stopReason).to.equal('aborted');
    expect(aborted.cost).to.be.below(rosenbrock(start));
    await expectRejection(
      minimize(expect.fail, { start, signal: AbortSignal.abort(new Error('too late')) }),
      /too late/,
    );
  });

  it('stops a diverging run, and one whose gradient is NaN', async () => {
    const diverged = await minimize(rosenbrock, { start, method: sgd({ learningRate: 10 }) });
    expect(diverged.stopReason).to.equal('notFinite');
    expect(diverged.x).to.eql(start);
    expect((await minimize({ cost: rosenbrock, gradient: () => [0, Number.NaN, 0] }, { start })).stopReason).to.equal(
      'notFinite',
    );
  });

  it('resumes version 1 of its checkpoint, and refuses a newer, a foreign or a damaged one', async () => {
    const resume = fixture('minimize-v1');
    const options = { method: sgd({ learningRate: 0.25, momentum: 0.5 }), maxIterations: 2, resume };
    const square = { cost: ([a]) => a * a, gradient: ([a]) => [2 * a] };
    expect((await minimize(square, options)).history).to.eql([16, 4, 0]);
    await expectRejection(minimize(square, { ...options, resume: { ...resume, version: 2 } }), /version 2.*upgrade/);
    await expectRejection(minimize(square, { ...options, method: adam() }), /made by 'sgd', but the method is 'adam'/);
    await expectRejection(
      minimize(square, { ...options, resume: JSON.stringify(resume).slice(0, 50) }),
      /not complete/,
    );
    await expectRejection(
      minimize(square, { ...options, method: sgd({ learningRate: 0.25 }) }),
      /made with other options/,
    );
  });

  it('names what is wrong with its arguments', async () => {
    const faults = [
      [undefined, { start }, /the cost must be a function/],
      [rosenbrock, {}, /start must be a list, got undefined/],
      [rosenbrock, { start: [] }, /nothing to train/],
      [rosenbrock, { start: [0, Number.NaN] }, /start\[1\]/],
      [rosenbrock, { start, method: 'bfgs' }, /method must be one of .*'lbfgsb'/],
      [rosenbrock, { start, maxiter: 3 }, /no option 'maxiter'/],
      [rosenbrock, { start, bounds: { lower: 0 } }, /parameter 0 starts at -0.7, outside/],
      [rosenbrock, { start, bounds: { lower: [0] } }, /each of the 3 parameters, got 1/],
      [rosenbrock, { start, bounds: { lower: 1, upper: 1 } }, /must be below its upper bound/],
      [() => '1', { start }, /the cost must be a number, got '1'/],
      [() => Number.NaN, { start }, /cost at the start must be finite/],
      [{ cost: rosenbrock, gradient: () => [1] }, { start }, /the gradient must have an entry for each/],
      [{ cost: rosenbrock, costs: () => [1] }, { start }, /was given 7 points and returned 1/],
    ];
    for (const [cost, options, message] of faults) await expectRejection(minimize(cost, options), message);
  });
});
