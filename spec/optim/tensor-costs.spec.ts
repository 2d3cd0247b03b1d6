import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { Circuit, expval, qnode, weight } from 'ketflow';
import { minimize } from 'ketflow/optim';
import { expectClose, expectNoLeak, expectRejection } from '../support/assertions.js';
import { onEveryEngine } from '../support/engines.js';
import { METHODS } from './helpers.js';

const circuit = new Circuit(1).ry(weight('w', [1]).at(0), 0);
const missOf = (f) => (w) => f({ w }).sub(0.3).square().sum();

onEveryEngine("a loss of a qnode's result", (engine) => {
  it('is minimized by its own gradient, without a leak', async () => {
    const cost = missOf(qnode(circuit, expval('Z0'), { engine }));
    for (const method of ['lbfgsb', 'naturalGradient']) {
      await expectNoLeak(async () => {
        const result = await minimize(cost, { start: [1], method });
        expectClose(result.x, [Math.acos(0.3)], 1e-4);
        expect([result.converged, result.gradientEvaluations]).to.deep.equal([true, result.evaluations - 1]);
      });
    }
  });
});

describe('a cost that returns a tensor', () => {
  const miss = missOf(qnode(circuit, expval('Z0')));
  const bowl = ({ a, b }) =>
    a
      .sub([[1, 2]])
      .square()
      .sum()
      .add(b.add(3).square());

  it('goes down under every method', async () => {
    for (const method of METHODS.filter((name) => name !== 'rotoselect')) {
      const { cost, history } = await minimize(miss, { start: [0.5], method, maxIterations: 3, seed: 1 });
      expect(cost, method).to.be.below(history[0]);
    }
  });

  it('takes a start by name or as tensors, which stay as they are', async () => {
    const [a, list] = [tf.zeros([1, 2]), tf.tensor([[3], [4]])];
    await expectNoLeak(async () => {
      for (const start of [
        { a: [[0, 0]], b: 0 },
        { a, b: 0 },
      ]) {
        const { values } = await minimize(bowl, { start });
        expectClose([...values.a[0], values.b], [1, 2, -3], 1e-4);
      }
      expectClose((await minimize((x) => x.sub(x.shape[0]).square().sum(), { start: list })).x, [2, 2], 1e-4);
    });
    expectClose(list, [3, 4]);
    tf.dispose([a, list]);
  });

  it('resumes from a checkpoint alone', async () => {
    const [start, method] = [{ a: [[0, 0]], b: 0 }, 'adam'];
    const { checkpoint } = await minimize(bowl, { start, method, maxIterations: 2, seed: 1 });
    expect(await minimize(bowl, { resume: JSON.stringify(checkpoint), method, maxIterations: 4 })).to.deep.equal(
      await minimize(bowl, { start, method, maxIterations: 4, seed: 1 }),
    );
  });

  it('counts as noisy where a qnode has shots', async () => {
    const sampled = missOf(qnode(circuit, expval('Z0'), { shots: 100, seed: 1 }));
    expect((await minimize(sampled, { start: [1], maxIterations: 1 })).method).to.equal('spsa');
  });

  it('is refused where it cannot be differentiated', async () => {
    const held = tf.scalar(1);
    const cases = [
      [(x) => tf.square(x), { start: [1, 2] }, /one float32 number .* shape \[2\]/],
      [([a]) => tf.square(a), { start: [1] }, /is given tensors, and failed on them/],
      [async () => held, { start: [1] }, /an async cost cannot be differentiated/],
      [({ a }) => tf.sum(a), { start: { a: 1, b: 2 } }, /not computed from 'b'/],
      [(x) => tf.sum(x), { start: [1], method: 'naturalGradient' }, /the cost has no metric/],
      [(x) => tf.sum(x), { start: [1], method: 'qnSpsa' }, /the cost has no fidelity/],
    ];
    for (const [cost, options, message] of cases)
      await expectNoLeak(() => expectRejection(minimize(cost, options), message));
    held.dispose();
  });
});

describe('a cost that returns a number', () => {
  it('gets plain numbers, once for each evaluation, and keeps the tensors that it makes', async () => {
    const given = [];
    let kept;
    const cost = (x) => {
      kept ??= tf.scalar(2);
      return given.push(x) && (x[0] - kept.arraySync()) ** 2;
    };
    const { x, evaluations } = await minimize(cost, { start: [0] });
    expectClose(x, [2], 1e-8);
    expect(given.filter(Array.isArray)).to.have.length(evaluations).and.have.length(given.length);
    kept.dispose();
  });

  it('gets them by name from a start by name', async () => {
    const { values } = await minimize(({ a, b }) => (a - 1) ** 2 + (b[0] - a) ** 2, { start: { a: 0, b: [5] } });
    expectClose([values.a, values.b[0]], [1, 1], 1e-6);
  });
});
