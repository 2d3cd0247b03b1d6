import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { Circuit, input } from 'ketflow';
import { dense, quantum, sequential } from 'ketflow/layers';
import { expectClose, expectNoLeak } from '../support/assertions.js';

const rotation = () => new Circuit(1).ry(input('x', [1]).at(0), 0);
const curvature = (f, x) => tf.tidy(() => tf.grad(tf.grad(f))(tf.tensor(x)));

describe('a physics-informed loss on Dense(tanh) → quantum', () => {
  const [slope, offset, x] = [0.8, -0.3, 0.7];
  function weightGradients(gradient) {
    const weights = [tf.tensor([[slope]]), tf.tensor([offset])];
    const first = dense({ inputShape: [1], units: 1, activation: 'tanh', weights });
    const model = sequential({ layers: [first, quantum({ circuit: rotation(), gradient })] });
    const { grads } = tf.variableGrads(() =>
      tf
        .grad((xs) => model.apply(xs))([[x]])
        .square()
        .sum(),
    );
    return first.trainableWeights.map(({ name }) => grads[name]);
  }

  for (const gradient of ['adjoint', 'parameterShift', 'backprop']) {
    it(`has the weights' gradients of (du/dx)², by ${gradient}`, () => {
      // u = cos tanh(kx + b)
      const loss = (k, b) => ((k * Math.sin(Math.tanh(k * x + b))) / Math.cosh(k * x + b) ** 2) ** 2;
      const along = (dk, db) => (loss(slope + dk, offset + db) - loss(slope - dk, offset - db)) / 2e-6;
      expectClose(weightGradients(gradient), [along(1e-6, 0), along(0, 1e-6)]);
    });
  }
});

describe('the backward pass', () => {
  it('refuses a function that does not read its input through the tape', () => {
    const detached = (x) => tf.tensor(x.dataSync()).greater(0).cast('float32');
    expect(() => tf.grad(detached)([1])).to.throw('Cannot compute gradient of y=f(x)');
    expect(() => curvature(detached, [1])).to.throw('Cannot compute gradient of y=f(x)');
  });

  it('leaves a variable that the loss does not read without a gradient', () => {
    const [read, unread] = [tf.variable(tf.scalar(3)), tf.variable(tf.scalar(1))];
    expect(tf.variableGrads(() => read.square(), [read, unread]).grads).to.have.all.keys(read.name);
    tf.dispose([read, unread]);
  });

  it('frees neither the upstream gradient nor a tensor that a custom gradient returns', () => {
    const [upstream, constant] = [tf.tensor([2]), tf.tensor([5])];
    const fixed = tf.customGrad((a, b) => ({ value: a.add(b), gradFunc: () => [constant, constant] }));
    expectClose(tf.grad((x) => fixed(x, x).add(x.mod(7)))([1], upstream), [12]);
    expect([upstream.isDisposed, constant.isDisposed]).to.deep.equal([false, false]);
  });

  it('lets a custom gradient take a gradient itself', async () => {
    const sine = tf.customGrad((x, save) => {
      save([x]);
      return { value: x.sin(), gradFunc: (upstream, [saved]) => tf.grad(tf.sin)(saved, upstream) };
    });
    await expectNoLeak(() =>
      tf.tidy(() => expectClose([tf.grad(sine)([1]), curvature(sine, [1])], [Math.cos(1), -Math.sin(1)])),
    );
  });
});
