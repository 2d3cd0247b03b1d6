/** Holds tfjs's derivatives against central differences of plain float64 functions. */
import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { createRandom, shuffled } from '#internal/src/support/random.js';
import { expectClose, numbers } from '../../support/assertions.js';
import { array, sum } from './plain.js';

const TOLERANCE = 1e-4;
/** For each order of derivative, the step that balances rounding against truncation. */
const STEPS = [0, 1e-6, 1e-4, 3e-4];

/** The ops that have been on a tape. */
export const differentiatedOps = new Set();

function noteOps(result) {
  for (const { kernelName } of tf.engine().state.activeTape) differentiatedOps.add(kernelName);
  return result;
}

/** The derivative of f at x along each of the directions in turn. */
function difference(f, x, directions, step = STEPS[directions.length]) {
  if (directions.length === 0) return f(x);
  const [direction, ...rest] = directions;
  const beside = (sign) =>
    difference(
      f,
      x.map((value, at) => value + sign * step * direction[at]),
      rest,
      step,
    );
  return (beside(1) - beside(-1)) / (2 * step);
}

/** Numbers between −1 and 1 in a seeded order, apart from each other and from 0, where ops have kinks. */
function spreadOut(count, seed) {
  const random = createRandom('spec', seed);
  const sizes = Array.from({ length: count }, (_, at) => 0.1 + (0.9 * (at + 0.5 * random())) / count);
  return shuffled(
    sizes.map((size, at) => Math.fround(at % 2 ? size : -size)),
    random,
  );
}

function split(values, shapes) {
  const rest = [...values];
  return shapes.map((shape) => array(shape, rest.splice(0, tf.util.sizeFromShape(shape))));
}

/**
 * With the outputs y, a loss is Σ w (y + sin y). Its derivatives are the gradient for all inputs, the Hessian times a
 * direction v, which mixes the inputs, and the third derivative along v.
 */
export function expectedOf(shapes, plain, order) {
  const x = spreadOut(sum(shapes.map(tf.util.sizeFromShape)), 1);
  const outputs = (values) => plain(...split(values, shapes)).data;
  const [value, v] = [outputs(x), spreadOut(x.length, 2)];
  const w = spreadOut(value.length, 3);
  const loss = (values) => sum(outputs(values).map((y, at) => w[at] * (y + Math.sin(y))));
  const axes = x.map((_, axis) => x.map((_, at) => Number(at === axis)));
  const derivatives = [
    () => axes.map((axis) => difference(loss, x, [axis])),
    () => axes.map((axis) => difference(loss, x, [axis, v])),
    () => [difference(loss, x, [v, v, v])],
  ];
  return {
    x: split(x, shapes),
    v: split(v, shapes),
    w,
    value,
    derivatives: derivatives.slice(0, order).map((f) => f()),
  };
}

/** `prepare` may put variables in the inputs' place. */
export function expectDerivatives({ x, v, w, value, derivatives }, op, prepare = (inputs) => inputs) {
  tf.tidy(() => {
    const [given, direction] = [x, v].map((arrays) => arrays.map(({ data, shape }) => tf.tensor(data, shape)));
    const inputs = prepare(given);
    expectClose(op(...inputs), value, TOLERANCE);
    const loss = (...inputs) => {
      const y = op(...inputs)
        .cast('float32')
        .flatten();
      return y.add(y.sin()).mul(w).sum();
    };
    const gradientOf = (f, inputs) => tf.grads((...inputs) => noteOps(f(...inputs)))(inputs);
    const alongV =
      (f) =>
      (...inputs) =>
        tf.addN(gradientOf(f, inputs).map((slope, at) => slope.mul(direction[at]).sum()));
    const found = [
      () => gradientOf(loss, inputs),
      () => gradientOf(alongV(loss), inputs),
      () => alongV(alongV(alongV(loss)))(...inputs),
    ];
    derivatives.forEach((expected, at) => {
      // Differences of the third order are themselves good to about 1e-4 only.
      expectClose(found[at](), expected, at < 2 ? TOLERANCE : 10 * TOLERANCE, `derivative ${at + 1}`);
    });
  });
}

/** The value and two derivatives of a function of one number, at each of the points. */
export function expectElementwise({ op, plain, points, hasPole = false, kinks = [] }) {
  // The op's input is an intermediate tensor, as in a model.
  const value = (x) => tf.tidy(() => op(x.mul(1)).cast('float32'));
  const slopeOf = (f) => tf.grad((x) => noteOps(f(x)));
  const found = tf.tidy(() =>
    [value, slopeOf(value), slopeOf(slopeOf(value))].map((f) => numbers(f(tf.tensor(points)))),
  );
  points.forEach((point, at) => {
    const x = Math.fround(point);
    const scale = hasPole || Math.abs(x) > 50 ? Math.abs(x) : 1;
    const sides = kinks.includes(point) ? [x - 3e-5, x + 3e-5] : [x];
    const step = scale * (kinks.includes(point) ? 1e-5 : 1e-4);
    found.forEach((values, order) => {
      const rights = sides.map((side) => difference(([x]) => plain(x), [side], Array(order).fill([1]), step));
      const isClose = (right) =>
        Math.abs(values[at] - right) <= 2 * TOLERANCE * Math.max(Math.abs(right), hasPole ? 1e-30 : 1);
      expect(
        rights.some(isClose),
        `derivative ${order} at ${point} is ${values[at]}, expected ${rights.join(' or ')}`,
      ).to.equal(true);
    });
  });
}
