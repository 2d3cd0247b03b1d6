import * as tf from '@tensorflow/tfjs';
import { qnode } from 'ketflow';
import { expectClose } from './assertions.js';
import { oracleOutputs } from './oracle.js';

/** Central differences of sixth order for the second derivative, and of fourth for the third. */
const STENCILS = {
  2: [2, -27, 270, -490, 270, -27, 2].map((n) => n / 180),
  3: [1, -8, 13, 0, -13, 8, -1].map((n) => n / 8),
};

export function numericDerivative(f, order, step = 2e-3) {
  return STENCILS[order].reduce((sum, weight, at) => sum + weight * f((at - 3) * step), 0) / step ** order;
}

/** The derivative of that order at 0 of a function of one scalar tensor. */
export function derivativeAtZero(f, order) {
  const derived = Array.from({ length: order }).reduce((own) => tf.grad(own), f);
  return tf.tidy(() => derived(tf.scalar(0)));
}

/** Moves all inputs and weights of a random case at once, so that every mixed derivative counts. */
export async function expectOracleDerivative({ circuit, measurement, x, w }, order, options) {
  const pace = (at) => Math.fround(0.2 * Math.sin(2 + 5 * at));
  const [dx, dw] = [x.map((row, sample) => row.map((_, at) => pace(3 + 2 * sample + at))), w.map((_, at) => pace(at))];
  const moved = (values, paces, t) => values.map((value, at) => value + t * paces[at]);
  const outputsAt = (t) =>
    x.flatMap((row, sample) =>
      oracleOutputs(circuit, measurement, { x: moved(row, dx[sample], t), w: moved(w, dw, t) }),
    );
  const factors = outputsAt(0).map((_, at) => Math.fround(Math.cos(1 + 7 * at)));
  // A square, so that the upstream gradient varies too.
  const expected = numericDerivative(
    (t) => outputsAt(t).reduce((sum, y, at) => sum + factors[at] * (y + (y * y) / 4), 0),
    order,
  );

  const f = qnode(circuit, measurement, options);
  const found = derivativeAtZero((t) => {
    const y = f({ x: t.mul(dx).add(x), w: t.mul(dw).add(w) }).flatten();
    return y.add(y.square().div(4)).mul(factors).sum();
  }, order);
  expectClose(await found.data(), expected, 1e-4 * Math.max(1, Math.abs(expected)));
  found.dispose();
}
