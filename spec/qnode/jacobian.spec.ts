import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { Circuit, expval, hessian, input, jacobian, qnode, weight } from 'ketflow';
import { expectClose, expectNoLeak } from '../support/assertions.js';
import { exactMethods, onEveryEngine } from '../support/engines.js';

const { sin, cos } = Math;
const [x, w] = [input('x'), weight('w', [2])];
const circuit = new Circuit(1).rx(x.at(), 0).rx(w.at(0), 0).ry(w.at(1), 0);

onEveryEngine('the jacobian of a qnode', (engine) => {
  it('has an entry for each output and each value by name', () => {
    for (const gradient of exactMethods(engine)) {
      const f = qnode(circuit, expval(['Z0', 'Y0']), { engine, gradient });
      tf.tidy(() => {
        const found = jacobian(f)({ x: tf.tensor([0.1, 0.5]), w: tf.tensor([0.2, 0.7]) });
        expect([found.x.shape, found.w.shape]).to.deep.equal([
          [2, 2, 2],
          [2, 2, 2],
        ]);
        expectClose(
          found.w,
          [0.3, 0.7].flatMap((a) => [-sin(a) * cos(0.7), -cos(a) * sin(0.7), -cos(a), 0]),
        );
        expectClose(found.x, [-sin(0.3) * cos(0.7), 0, -cos(0.3), 0, 0, -sin(0.7) * cos(0.7), 0, -cos(0.7)]);
      });
    }
  });

  it('has the hessian for its own jacobian', () => {
    const [same, mixed] = [-cos(0.3) * cos(0.7), sin(0.3) * sin(0.7)];
    for (const gradient of exactMethods(engine)) {
      const f = qnode(circuit, expval('Z0'), { engine, gradient });
      tf.tidy(() => expectClose(hessian((w) => f({ x: 0.1, w }))([0.2, 0.7]), [same, mixed, mixed, same]));
    }
  });
});

describe('jacobian and hessian', () => {
  beforeEach(() => tf.engine().startScope());
  afterEach(() => tf.engine().endScope());
  const product = (a, b) => a.square().sum().mul(b.pow(3));

  it('give a block for each argument, or for those of argnums', () => {
    const args = [tf.tensor([1, 2]), tf.scalar(2)];
    const [forA, forB] = jacobian(product)(...args);
    expect([forA.shape, forB.shape]).to.deep.equal([[2], []]);
    expectClose(forA, [16, 32]);
    expectClose(forB, [60]);
    expectClose(jacobian(product, { argnums: 1 })(args[0], 2), [60]);
    expect(jacobian(product, { argnums: [1] })(...args)).to.have.length(1);
    const blocks = hessian(product)(...args).flat();
    expect(blocks.map(({ shape }) => shape)).to.deep.equal([[2, 2], [2], [2], []]);
    for (const [at, block] of [[16, 0, 0, 16], [24, 48], [24, 48], [60]].entries()) expectClose(blocks[at], block);
  });

  it('tell apart a tensor that is given twice, or that the function holds', () => {
    const t = tf.scalar(2);
    expectClose(tf.stack(jacobian(product)(t, t)), [32, 48]);
    expectClose(jacobian((a) => a.mul(t))(t), [2]);
  });

  it('give zeros for a line and for an unused argument', () => {
    expectClose(hessian((a) => a.mul(3).sum())([1, 2]), [0, 0, 0, 0]);
    expectClose(tf.stack(hessian((a, _) => a.square())(1, 2).flat()), [2, 0, 0, 0]);
  });

  it('can be differentiated again', () => {
    const f = qnode(circuit, expval('Z0'));
    const curvature = hessian((w) => f({ x: 0, w }).sum());
    const [same, mixed] = [-cos(0.2) * cos(0.7), sin(0.2) * sin(0.7)];
    expectClose(curvature([0.2, 0.7]), [same, mixed, mixed, same]);
    const slope = tf.grad((w) => curvature(w).mul(tf.eye(2)).sum())(tf.tensor([0.2, 0.7]));
    expectClose(slope, [2 * sin(0.2) * cos(0.7), 2 * cos(0.2) * sin(0.7)]);
  });

  it('run the function once, and leak nothing when they refuse', async () => {
    const t = tf.tensor([1, 2, 3]);
    let calls = 0;
    await expectNoLeak(() => hessian((a) => ++calls && a.sin())(t).dispose());
    expect(calls).to.equal(1);
    await expectNoLeak(() => {
      expect(() => jacobian((a) => tf.tensor(a.dataSync()))(t)).to.throw(/jacobian: .* not computed from/);
      expect(() => hessian((a) => a.sum().arraySync())(t)).to.throw(/hessian: .* float32 tensor, got 6/);
      expect(() => jacobian(tf.sin, { argnums: 1 })(t)).to.throw(/no argument 1 among 1 argument/);
      expect(() => jacobian(tf.sin, { argnums: [0, 0] })).to.throw(/none twice/);
    });
  });
});
