import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { Circuit, ComplexTensor, expval, qnode, stopGradient, weight } from 'ketflow';
import { fromQasm, toQasm, transpile } from 'ketflow/interop';
import { expectSame } from '../circuit/matrices.js';
import { expectClose, expectNoLeak } from '../support/assertions.js';
import { differentiate, exactMethods, onEveryEngine } from '../support/engines.js';
import { warningsOf } from '../support/warnings.js';

const { sin, cos } = Math;
const array = weight('w');
const w = array.at();
const at = (f, x) => tf.tidy(() => f(tf.scalar(x)).arraySync());
const product = new Circuit(1).ry(w.mul(stopGradient(w)), 0);

describe('stopGradient', () => {
  it('makes a tensor a constant at every order', () =>
    expectNoLeak(() => {
      const f = (x) => x.square().mul(stopGradient(x.square()));
      const orders = [f, tf.grad(f), tf.grad(tf.grad(f)), tf.grad(tf.grad(tf.grad(f)))];
      expectClose(
        orders.map((order) => at(order, 3)),
        [81, 54, 18, 0],
      );
      expectClose(
        at(
          tf.grad((x) => stopGradient(tf.grad(tf.square)(x)).mul(x)),
          3,
        ),
        6,
      );
    }));

  it('gives zero where nothing else is left, even past an infinite slope', () => {
    expect(
      at(
        tf.grad((x) => stopGradient(x.sqrt())),
        0,
      ),
    ).to.equal(0);
    expect(
      at(
        tf.grad((x) => stopGradient(new ComplexTensor(x, x)).im.mul(x)),
        2,
      ),
    ).to.equal(2);
  });

  it('keeps the value that a variable had', () => {
    tf.tidy(() => {
      const variable = tf.variable(tf.scalar(1));
      const kept = stopGradient(variable);
      variable.assign(tf.scalar(2));
      variable.dispose();
      expectClose(kept, 1);
    });
  });

  it('is named in text, exported as its value, and refuses other things', () => {
    expect(`${stopGradient(w.add(1))}`).to.equal('stopGradient(w + 1)');
    expectSame(fromQasm(toQasm(product)).bind({ w: 0.7 }), new Circuit(1).ry(0.49, 0));
    expect(stopGradient([1, 2]).arraySync()).to.deep.equal([1, 2]);
    expect(() => stopGradient('w')).to.throw('stopGradient: the value must be a tensor');
  });
});

onEveryEngine('stopGradient', (engine) => {
  it('holds in the second and third derivatives of a circuit', () => {
    for (const gradient of exactMethods(engine)) {
      const f = qnode(product, expval('Z0'), { engine, gradient });
      const second = tf.grad(tf.grad((x) => f({ w: x }).sum()));
      expectClose([at(second, 0.7), at(tf.grad(second), 0.7)], [-0.49 * cos(0.49), 0.343 * sin(0.49)]);
    }
  });

  it('hides an infinite slope, with no warning', async () => {
    const f = qnode(new Circuit(1).ry(w.add(stopGradient(w.sqrt())), 0), expval('X0'), { engine });
    expect(await warningsOf(() => expectClose(differentiate(f, { w: 0 }).w, 1))).to.deep.equal([]);
  });

  it('stops one use of a weight, also in a stored or transpiled circuit', () => {
    for (const gradient of exactMethods(engine)) {
      const run = (circuit) => differentiate(qnode(circuit, expval('Z0'), { engine, gradient }), { w: 0.7 });
      for (const circuit of [product, Circuit.fromJSON(JSON.stringify(product)), transpile(product).circuit]) {
        const found = run(circuit);
        expectClose([found.outputs, found.w], [cos(0.49), -0.7 * sin(0.49)]);
      }
      const found = run(new Circuit(1).each('ry', { angles: stopGradient(array) }));
      expectClose([found.outputs, found.w], [cos(0.7), 0]);
    }
  });
});
