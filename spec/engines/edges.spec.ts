import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { Circuit, expval, input, qnode, weight } from 'ketflow';
import { compute } from '#internal/src/circuit/expressions/expression.js';
import { STORED_FUNCTIONS } from '#internal/src/circuit/expressions/functions.js';
import { expectClose } from '../support/assertions.js';
import { differentiate, exactMethods, onEveryEngine } from '../support/engines.js';
import { warningsOf } from '../support/warnings.js';

const { PI, LN2, cos, sin, fround } = Math;
const [x, w] = [input('x').at(), weight('w').at()];
const [TINY, HUGE, NONE] = [fround(1e-30), fround(1e30), undefined];

// For each function: a formula of w, then points with its value, slope and curvature. NONE says that there is no slope.
// biome-ignore format: a formula on a line
const EDGES = {
  add: [[w.add(0.3), [0, 0.3, 1, 0], [1e6, 1e6 + 0.3, 1, 0]]],
  sub: [[w.sub(w), [HUGE, 0, 0, 0]]],
  neg: [[w.neg(), [TINY, 0, -1, 0], [-1e6, 1e6, -1, 0], [HUGE, -HUGE, -1, 0]]],
  mul: [[w.mul(w), [0, 0, 0, 2], [TINY, 0, 0, 2]], [w.mul(1.1), [1e6, 1e6 * 1.1, 1.1, 0]]],
  div: [[compute('div', TINY, w), [TINY, 1, -1 / TINY]], [compute('div', HUGE, w), [HUGE, 1, -1 / HUGE]], [w.div(w.add(1)), [0, 0, 1, -2]]],
  pow: [
    [w.pow(0), [0, 1, 0, 0], [-2, 1, 0, 0], [TINY, 1, 0, 0]], [w.pow(1), [0, 0, 1, 0], [-2, -2, 1, 0], [TINY, 0, 1, 0]],
    [w.pow(2), [0, 0, 0, 2], [-1, 1, -2, 2]], [w.pow(3), [0, 0, 0, 0], [-1, -1, 3, -6]], [w.pow(0.5), [0, 0, NONE]], [w.pow(1.5), [0, 0, 0]],
    [compute('pow', 0, w), [2, 0, 0, 0], [0, 1, NONE]], [compute('pow', 2, w), [0, 1, LN2, LN2 ** 2]], [compute('pow', -2, w), [2, 4, NONE]],
    [w.pow(3).pow(1 / 3), [0, 0, NONE]],
  ],
  arctan2: [[compute('arctan2', w, TINY), [TINY, PI / 4, 0.5 / TINY]], [compute('arctan2', HUGE, w), [HUGE, PI / 4, -0.5 / HUGE]], [compute('arctan2', w, w), [0, 0, NONE]]],
  sin: [[w.sin(), [0, 0, 1, 0], [1e6, sin(1e6), cos(1e6), -sin(1e6)]]],
  cos: [[w.cos(), [0, 1, 0, -1], [1e6, cos(1e6), -sin(1e6), -cos(1e6)]]],
  tan: [[w.tan(), [0, 0, 1, 0], [1e6, Math.tan(1e6), cos(1e6) ** -2, (2 * sin(1e6)) / cos(1e6) ** 3]]],
  arcsin: [[w.arcsin(), [0, 0, 1, 0], [1, PI / 2, NONE], [-1, -PI / 2, NONE]]],
  arccos: [[w.arccos(), [0, PI / 2, -1, 0], [1, 0, NONE], [-1, PI, NONE]]],
  arctan: [[w.arctan(), [0, 0, 1, 0], [1, PI / 4, 0.5, -0.5], [HUGE, PI / 2, 0, 0]]],
  exp: [[w.exp(), [0, 1, 1, 1], [-1e6, 0, 0, 0]]],
  log: [[w.log(), [1, 0, 1, -1], [TINY, Math.log(TINY), 1 / TINY], [HUGE, Math.log(HUGE), 1 / HUGE]]],
  sqrt: [[w.sqrt(), [0, 0, NONE], [TINY, 0, 0.5 / Math.sqrt(TINY)], [4, 2, 0.25, -1 / 32]], [w.mul(w).sqrt(), [0, 0, NONE]]],
  tanh: [[w.tanh(), [0, 0, 1, 0], [1, Math.tanh(1), Math.cosh(1) ** -2, -2 * Math.sinh(1) / Math.cosh(1) ** 3], [-20, -1, 4 * Math.exp(-40)], [HUGE, 1, 0, 0], [-HUGE, -1, 0, 0]], [w.tanh().mul(1e6), [2 ** -20, 1e6 * 2 ** -20, 1e6]]],
  sigmoid: [[w.sigmoid(), [0, 0.5, 0.25, 0], [Math.log(3), 0.75, 3 / 16, -3 / 32], [40, 1, Math.exp(-40)], [-40, 0, Math.exp(-40)], [HUGE, 1, 0, 0], [-HUGE, 0, 0, 0]]],
  held: [[w.mul(compute('held', w)), [0, 0, 0, 0], [-2, 4, -2, 0]]],
  abs: [[w.abs(), [0, 0, 0, 0], [-2, 2, -1, 0], [TINY, 0, 1, 0]]],
};

/** sin θ + 2 cos θ is stationary at none of the points. */
const [outer, outerSlope] = [(t) => sin(t) + 2 * cos(t), (t) => cos(t) - 2 * sin(t)];
const turned = (angle, options, observable = 'X0 + 2 Z0') =>
  qnode(new Circuit(1).ry(angle, 0), expval(observable), options);
const slopeOf = (f) => tf.grad((value) => f(value).sum());
const numberOf = (f, at) => tf.tidy(() => f(tf.scalar(at)).dataSync()[0]);

describe('the table of edges', () => {
  it('has every function that a circuit can hold', () => {
    expect(EDGES).to.have.all.keys(STORED_FUNCTIONS);
  });
});

onEveryEngine('edges', (engine) => {
  for (const gradient of [...exactMethods(engine), 'finiteDiff', 'spsa']) {
    const options = { engine, gradient };
    const tolerance = exactMethods(engine).includes(gradient) ? 2e-5 : 2e-4;

    it(`of every function have the right slope by ${gradient}, or none that is finite`, () => {
      for (const [angle, ...points] of Object.values(EDGES).flat()) {
        const node = turned(angle, options);
        for (const [at, value, slope, curvature] of points) {
          const [found, what] = [differentiate(node, { w: at }), `${angle} at ${at}`];
          expectClose(found.outputs, outer(value), 2e-5, what);
          if (slope === NONE) expect(Number.isFinite(found.w), `${what}: ${found.w}`).to.equal(false);
          else expectClose(found.w / (slope || 1), slope && outerSlope(value), tolerance, `slope of ${what}`);
          if (!exactMethods(engine).includes(gradient) || curvature === NONE) continue;
          const second = numberOf(slopeOf(slopeOf((own) => node({ w: own }))), at);
          expectClose(second, outerSlope(value) * curvature - outer(value) * slope ** 2, 2e-5, `curvature of ${what}`);
        }
      }
    });
  }

  for (const gradient of exactMethods(engine)) {
    const options = { engine, gradient };

    it(`of a feature leave a weight's gradient alone, by ${gradient}`, async () => {
      const heard = await warningsOf(() => {
        // The results are 1 − 2wx and √(wx).
        for (const [factor, observable, slope] of [
          [2, 'Z0', -1],
          [1, 'X0', 0.25 / Math.sqrt(0.35)],
        ]) {
          const node = turned(x.mul(w).sqrt().arcsin().mul(factor), options, observable);
          const f = (own) => node({ x: [0, 0.5], w: own });
          expectClose(numberOf(slopeOf(f), 0.7), slope);
          expectClose(numberOf(slopeOf(slopeOf(f)), 0.7), factor === 2 ? 0 : -0.0625 * 0.35 ** -1.5);
        }
      });
      expect(heard).to.deep.equal([]);
    });

    it(`are said where a stationary result meets an infinite slope, by ${gradient}`, async () => {
      const node = turned(w.arccos(), options, 'Z0');
      const slopes = [];
      const heard = await warningsOf(() => slopes.push(differentiate(node, { w: 1 }).w));
      // Rounding decides whether the first factor is exactly 0.
      if (!Number.isFinite(slopes[0]) && gradient === 'parameterShift') return;
      expect(heard.join()).to.contain("a gradient for 'w' is 0 times an infinite");
    });

    it(`of a huge angle swallow no small one beside it, by ${gradient}`, () => {
      const circuit = new Circuit(2).h(0).rzz(w, 0, 1).rz(0.3, 0).crx(w, 1, 0);
      const found = differentiate(qnode(circuit, expval('X0'), options), { w: 1e6 });
      expectClose([found.outputs, found.w], [cos(1e6 + 0.3), -sin(1e6 + 0.3)]);
      expectClose(
        qnode(circuit.bind({ w: HUGE }), expval('X0'), options)(),
        cos(HUGE) * cos(0.3) - sin(HUGE) * sin(0.3),
      );
    });

    it(`of every channel, at strengths 0 and 1, are right by ${gradient}`, () => {
      const [across, along] = [sin(1), cos(1)];
      // ⟨X⟩ + ⟨Z⟩ after RY(1) and the channel, and its slope.
      // biome-ignore format: a channel on a line
      const cases = [
        ['bitFlip', [w], (p) => [across + (1 - 2 * p) * along, -2 * along]],
        ['phaseFlip', [w], (p) => [(1 - 2 * p) * across + along, -2 * across]],
        ['depolarizing', [w], (p) => [(1 - (4 * p) / 3) * (across + along), (-4 / 3) * (across + along)]],
        ['pauliChannel', [0, w, 0], (p) => [(1 - 2 * p) * (across + along), -2 * (across + along)]],
        ['twoQubitDepolarizing', [w, 1], (p) => [(1 - (16 * p) / 15) * (across + along), (-16 / 15) * (across + along)]],
        ['amplitudeDamping', [w], (p) => (p ? [1, NONE] : [across + along, 1 - along - across / 2])],
        ['phaseDamping', [w], (p) => (p ? [along, NONE] : [across + along, -across / 2])],
        ['generalizedAmplitudeDamping', [1, w], (p) => [1 - 2 * p, -2]],
        ['thermalRelaxation', [1, 1, w, 0], (t) => [1 + (across + along - 1) * Math.exp(-t), (1 - across - along) * Math.exp(-t)]],
      ];
      for (const [name, before, expected] of cases) {
        const node = qnode(new Circuit(2).ry(1, 0)[name](...before, 0), expval('X0 + Z0'), options);
        for (const strength of [0, 1]) {
          const [found, [value, slope]] = [differentiate(node, { w: strength }), expected(strength)];
          expectClose(found.outputs, value, 2e-5, name);
          if (slope === NONE) expect(Number.isFinite(found.w), name).to.equal(false);
          else expectClose(found.w, slope, 2e-5, name);
        }
      }
    });
  }

  it('of a huge angle survive shots', () => {
    const found = differentiate(turned(w, { engine, shots: 1e9, seed: 1 }), { w: 1e6 });
    expectClose([found.outputs, found.w], [outer(1e6), outerSlope(1e6)], 5e-4);
  });
});
