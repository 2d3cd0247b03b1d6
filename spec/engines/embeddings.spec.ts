import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { amplitudeEmbedding, Circuit, expval, input, NoiseModel, probs, qnode, setMemoryLimit, weight } from 'ketflow';
import { transpile } from 'ketflow/interop';
import { Query } from '#internal/src/qnode/query.js';
import { expectClose } from '../support/assertions.js';
import { differentiate, exactMethods, onEveryEngine } from '../support/engines.js';
import { dot, numericGradient, oracleOutputs } from '../support/oracle.js';
import { warningsOf } from '../support/warnings.js';

const embedding = (size, options?) => amplitudeEmbedding(input('x', [size]), options);
const unit = (vector) => vector.map((value) => value / Math.hypot(...vector));
const hadamardTest = (inner) => new Circuit(inner.qubits + 1).h(0).append(inner.control()).h(0);
const OTHER = unit([1, -2, 3, 4]);
const fixed = () => amplitudeEmbedding(OTHER);
const [X0, first] = [(a) => 2 * (a[0] * a[1] + a[2] * a[3]), (a) => a[0]];
const allZeros = expval('0.25 + 0.25 Z0 + 0.25 Z1 + 0.25 Z0 Z1');

// A circuit of four features, its measurement, and the result for the normalised features.
// biome-ignore format: a case on a line
const USES = {
  plain: [embedding(4), expval('X0'), X0],
  controlled: [hadamardTest(embedding(4)), expval('Z0'), first],
  'controlled, stored and moved': [Circuit.fromJSON(JSON.stringify(hadamardTest(embedding(4)))).remap([2, 0, 1]), expval('Z2'), first],
  inverted: [fixed().append(embedding(4).inverse()), allZeros, (a) => dot(a, OTHER) ** 2],
  'inverted and controlled': [hadamardTest(fixed().append(embedding(4).inverse())), expval('Z0'), (a) => dot(a, OTHER)],
  'under a condition': [new Circuit(3).h(2).measure(2).when({ register: 'c', value: 0 }, embedding(4).power(1)), expval('X0'), (a) => X0(a) / 2],
  'in mid-circuit, on two registers': [new Circuit(4).append(embedding(4)).h(0).append(embedding(4), [2, 3]), expval('Z0 X2'), (a) => X0(a) ** 2],
  'under noise': [new Circuit(3).ry(1, 0).append(embedding(4), [2, 1]).phaseFlip(0.1, 2), expval('Z0 X2'), (a) => 0.8 * Math.cos(1) * X0(a)],
  'controlled, before noise': [hadamardTest(embedding(4)).bitFlip(0.1, 0), expval('Z0'), (a) => 0.8 * a[0]],
};
// biome-ignore format: a row of points
const POINTS = [[1, 2, 0, 0], [0, 0, 0, -1], [1, 0, 0, 0], [1e-7, -1e-7, 2, 1], [1e-30, 0, 1, 1], [1, -2, 2, 3]];
const SCALES = [1, 1e-30, 1e30];

onEveryEngine('amplitude embeddings with zeros, and of any size', (engine) => {
  for (const [title, [circuit, measurement, resultOf]] of Object.entries(USES)) {
    it(`have the right values and slopes: ${title}`, async () => {
      const exact = (point) => resultOf(unit(point));
      const rows = SCALES.flatMap((scale) =>
        POINTS.slice(scale === 1 ? 0 : 5)
          .concat([POINTS[0]])
          .map((point) => ({ scale, point })),
      );
      const x = rows.map(({ scale, point }) => point.map((value) => value * scale));
      const heard = await warningsOf(() => {
        for (const gradient of exactMethods(engine)) {
          const found = differentiate(qnode(circuit, measurement, { engine, gradient }), { x });
          expectClose(
            found.outputs,
            rows.map(({ point }) => exact(point)),
            2e-5,
            gradient,
          );
          const slopes = found.x.map((row, at) => row.map((slope) => slope * rows[at].scale));
          expectClose(
            slopes,
            rows.map(({ point }) => numericGradient(exact, point)),
            2e-5,
            `slopes by ${gradient}`,
          );
        }
      });
      expect(heard.map((text) => /holds for its state/.test(text))).to.deep.equal(
        title.startsWith('inverted') ? [true] : [],
      );
    });
  }

  it('have them with padding, after being stored', () => {
    for (const [x, options] of [
      [[1, 2, 0, 0, 0], {}],
      [[0, 0, 1], { qubits: 3 }],
      [[0, 0, 3], { qubits: 3, padWith: -0.5 }],
    ]) {
      const padded = (point) => [...point, ...new Array(8 - point.length).fill(options.padWith ?? 0)];
      const stored = Circuit.fromJSON(hadamardTest(embedding(x.length, options)).toJSON());
      const found = differentiate(qnode(stored, expval('Z0'), { engine }), { x });
      expectClose(
        found.x,
        numericGradient((point) => unit(padded(point))[0], x),
      );
    }
  });

  it('have them beside constants', () => {
    const [a, b] = input('x', [2]).elements();
    for (const place of [(p, q) => [1, -2, p, q], (p, q) => [0, 1, p, q], (p, q) => [p, 0, 0, 0, 1, 2, 0, q]]) {
      const exact = ([p, q]) =>
        unit(place(p, q)).reduce((total, amplitude) => total + amplitude) / Math.sqrt(place(p, q).length);
      const inner = amplitudeEmbedding(place(a, b)).each('h');
      expectClose(
        differentiate(qnode(hadamardTest(inner), expval('Z0'), { engine }), { x: [0, 0] }).x,
        numericGradient(exact, [0, 0]),
      );
    }
  });

  it('keep all the values of their gates, and the slopes that those have', async () => {
    const circuit = new Circuit(2).ry(1, 0).rx(2, 1).append(embedding(4).inverse());
    const exact = (x) => oracleOutputs(circuit, expval('Z0 + X1'), { x })[0];
    const node = qnode(circuit, expval('Z0 + X1'), { engine });
    const heard = await warningsOf(() => {
      for (const x of POINTS) expectClose(node({ x }), exact(x));
      expectClose(differentiate(node, { x: POINTS[5] }).x, numericGradient(exact, POINTS[5]));
    });
    expect(heard).to.deep.equal([]);
  });

  it('refuse the zero vector, also as gates', () => {
    for (const [circuit, measurement] of [USES.plain, USES.controlled, USES.inverted])
      expect(() => qnode(circuit, measurement, { engine })({ x: [0, 0, 0, 0] })).to.throw('all zero');
  });

  it('under noise give a batch in chunks what they give it whole', () => {
    const circuit = embedding(16).ry(weight('w').at(), 0);
    const noise = new NoiseModel().after(new Circuit(1).amplitudeDamping(0.2, 0));
    const x = [1, 2, 3].map((row) => Array.from({ length: 16 }, (_, at) => Math.round(4 * Math.sin(row * at))));
    const exact = (point, w) => oracleOutputs(noise.apply(circuit), probs([0]), { x: point, w })[0];
    const limit = setMemoryLimit(engine === 'tensor' ? 40_000 : 30_000);
    try {
      const found = differentiate(qnode(circuit, expval('0.5 + 0.5 Z0'), { engine, noise }), { x, w: 0.5 });
      expectClose(
        found.x,
        x.map((row) => numericGradient((point) => exact(point, 0.5), row)),
      );
      expectClose(
        found.w,
        numericGradient(([w]) => x.reduce((total, row) => total + exact(row, w), 0), [0.5]),
      );
    } finally {
      setMemoryLimit(limit);
    }
  });
});

describe('amplitude embeddings', () => {
  for (const gradient of ['adjoint', 'backprop'])
    it(`have second derivatives at zeros by ${gradient}`, async () => {
      const [point, direction] = [POINTS[0], [0.5, -1, 1, 2]];
      await warningsOf(() => {
        for (const title of ['plain', 'controlled', 'inverted', 'under noise']) {
          const [circuit, measurement, resultOf] = USES[title];
          const node = qnode(circuit, measurement, { gradient });
          const along = (x) =>
            tf
              .grad((own) => node({ x: own }).sum())(x)
              .mul(direction)
              .sum();
          const exact = (x) =>
            dot(
              numericGradient((own) => resultOf(unit(own)), x),
              direction,
            );
          expectClose(
            tf.tidy(() => tf.grad(along)(tf.tensor(point)).arraySync()),
            numericGradient(exact, point),
            2e-5,
            title,
          );
        }
      });
    });

  it('that were transpiled give no gradient at zeros in silence', async () => {
    const node = qnode(transpile(embedding(4)).circuit, expval('X0 + X1'));
    expect(await warningsOf(() => differentiate(node, { x: POINTS[5] }))).to.deep.equal([]);
    expect((await warningsOf(() => differentiate(node, { x: POINTS[3] }))).join()).to.contain('magnifies rounding');
    const slopes = [];
    const heard = await warningsOf(() => slopes.push(...differentiate(node, { x: POINTS[0] }).x));
    expect(heard.length > 0 || slopes.some(Number.isNaN)).to.equal(true);
  });

  it('under noise need no more formulas, inputs or shifts than without', () => {
    const sizes = (circuit) => {
      const query = new Query('spec', circuit, expval('Z0'));
      return [query.formulas.worksheet.nodes.length, query.routine.inputWidth, query.columnsToShift([true]).length];
    };
    expect(sizes(embedding(1024).bitFlip(0.1, 0))).to.deep.equal(sizes(embedding(1024)));
  });
});
