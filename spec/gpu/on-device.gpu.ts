/** The gpu engine on tfjs's own device, where formulas, sums and shots run in shaders too. */
import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import fc from 'fast-check';
import {
  amplitudeEmbedding,
  Circuit,
  densityMatrix,
  expval,
  input,
  NoiseModel,
  overlap,
  pauli,
  postselect,
  probs,
  qnode,
  state,
  stopGradient,
  weight,
} from 'ketflow';
import { alignment, fidelityKernel, projectedKernel } from 'ketflow/kernels';
import { compute } from '#internal/src/circuit/expressions/expression.js';
import { FUNCTIONS } from '#internal/src/circuit/expressions/functions.js';
import { expectClose, expectNoLeak, FLOAT32 } from '../support/assertions.js';
import { expectOracleDerivative } from '../support/higher-orders.js';
import { oracleResults } from '../support/oracle.js';
import { holds, randomCases, randomNoisyCases } from '../support/random-circuits.js';
import { differentiateAsync, layered, onWebGpu, range } from './support.js';

const GRADIENT = 1e-4;
const { cos, sin, fround } = Math;

/** Holds `work` on the device to the same on the cpu backend, where the engine is the CPU's. */
async function expectCpuResults(work) {
  const found = await work();
  await tf.setBackend('cpu');
  const expected = await work().finally(() => tf.setBackend('webgpu'));
  for (const key of Object.keys(expected)) expectClose(found[key], expected[key], GRADIENT, key);
}

describe("the gpu engine on tfjs's device", () => {
  onWebGpu();

  it('takes quantum data, a weight for each sample, and derived measurements', async () => {
    const [x, w] = [input('x').at(), weight('w').at()];
    const first = new Circuit(2).rx(x, 0).ry(0.7, 1).crz(x, 0, 1);
    const second = new Circuit(2).rxx(w, 0, 1).s(0);
    const list = [expval('Y0'), probs([1]), densityMatrix([0]), postselect(expval('X0'), { 1: 0 })];
    for (const [measurement, shape, more] of [
      [state(), [4, 2], [overlap(new Circuit(2).ry(w, 0), 'Z1'), postselect(state(), { 0: 0 })]],
      [densityMatrix(), [4, 4, 2], []],
    ]) {
      const [f, g] = [
        qnode(first, measurement),
        qnode(second, [...list, ...more], { initialState: input('s', shape) }),
      ];
      const both = (values) => tf.concat(g({ ...values, s: f(values) }).map((result) => tf.sin(result).flatten()));
      await expectCpuResults(() => differentiateAsync(both, { x: [0.4, 1.1], w: [0.8, -0.3] }));
    }
    const impossible = qnode(new Circuit(2).rx(x, 0), postselect(probs([0]), { 0: 1 }))({ x: tf.tensor([0, 1]) });
    expect([...(await impossible.data())].map(Number.isNaN)).to.deep.equal([true, true, false, false]);
  });

  it('runs 40 qubits as light cones, with noise and to second order', async () => {
    const [x, w] = [input('x', [40]), weight('w', [40])];
    const circuit = new Circuit(41).each('ry', { angles: x, qubits: range(40) });
    for (const qubit of range(39)) circuit.rzz(w.at(qubit), qubit, qubit + 1);
    const words = expval(range(41).map((qubit) => `${qubit < 40 ? 'X' : 'Z'}${qubit}`));
    const values = { x: [range(40).map(sin), range(40).map(cos)], w: range(40).map(cos) };
    const upstream = range(82).map((at) => fround(cos(at)));
    const noise = new NoiseModel().after(new Circuit(1).depolarizing(0.02, 0));
    for (const f of [qnode(circuit, words), qnode(circuit, words, { noise })])
      await expectCpuResults(() => differentiateAsync(f, values, upstream));
    const f = qnode(circuit, words);
    const slopes = (given) => tf.grad((own) => f({ x: given.x, w: own }).square().sum())(given.w);
    await expectCpuResults(() => differentiateAsync(slopes, values));
  });

  const KINDS = {
    pure: randomCases({ qubits: 4, gates: 12, rows: 3 }),
    noisy: randomNoisyCases({ qubits: 3, gates: 6, rows: 2 }),
  };
  for (const [kind, cases] of Object.entries(KINDS)) {
    for (const [gradient, runs] of [
      ['adjoint', 40],
      ['parameterShift', 8],
    ]) {
      it(`gives the oracle's results for ${kind} circuits by ${gradient}, and leaks nothing`, () => {
        const property = fc.asyncProperty(cases, async (given) => {
          const expected = oracleResults(given);
          const f = qnode(given.circuit, given.measurement, { gradient });
          expect(f.engine).to.equal('gpu');
          const found = await differentiateAsync(f, { x: given.x, w: given.w }, expected.upstream);
          expectClose(found.outputs, expected.outputs, FLOAT32, 'outputs');
          expectClose([found.x, found.w], [expected.x, expected.w], GRADIENT, 'gradient');
        });
        return expectNoLeak(() => holds(property, runs));
      });
    }
  }

  it("computes every function of a formula, and its slopes, as JavaScript's Math does", async () => {
    const x = input('x', [2]);
    const operands = [0, 0.3, -0.7, 0.999, 1, 2, -3, 2.5, 1e-20].map(fround);
    const pairs = operands.flatMap((a) => operands.map((b) => [a, b]));
    for (const [name, { arity, value, slopes }] of Object.entries(FUNCTIONS)) {
      const formula = compute(name, ...x.elements().slice(0, arity));
      const found = await differentiateAsync(qnode(new Circuit(1), expval(pauli([[formula, 'Z0']]))), { x: pairs });
      for (const [row, [a, b]] of pairs.entries()) {
        const [y, what] = [value(a, b), `${name}(${a}, ${b})`];
        if (!Number.isFinite(fround(y))) expect(found.outputs[row], what).to.be.NaN;
        else expectClose(found.outputs[row], y, 1e-5, what);
        const wanted = slopes.map((slope) => slope(a, b, y));
        // Outside float32's range a slope may be anything but a wrong finite number.
        for (const [side, slope] of wanted.entries()) {
          const got = found.x[2 * row + side];
          if (Math.abs(y) < 1e15 && Math.abs(slope) < 1e15) expectClose(got, slope, 1e-4, `slope ${side} of ${what}`);
          else if (Number.isFinite(y) && !Number.isFinite(slope))
            expect(Number.isFinite(got), `slope ${side} of ${what}`).to.equal(false);
        }
      }
    }
  });

  it('keeps the slopes of a saturated formula, and stops those that it should', async () => {
    const x = input('x').at();
    const run = (formula, values) =>
      differentiateAsync(qnode(new Circuit(1), expval(pauli([[formula, 'Z0']]))), { x: values });
    const tanh = await run(x.tanh(), [-20, 3e38, -3e38]);
    expectClose([tanh.outputs, tanh.x.map((slope) => slope * Math.exp(40))], [-1, 1, -1, 4, 0, 0]);
    const sigmoid = await run(x.sigmoid(), [40, 3e38, -3e38]);
    expectClose([sigmoid.outputs, sigmoid.x.map((slope) => slope * Math.exp(40))], [1, 1, 0, 1, 0, 0]);
    expectClose((await run(x.mul(stopGradient(x.sqrt())), [0, 4])).x, [0, 2]);
  });

  it('loses nothing of a huge angle, in a gate or in a sine', async () => {
    const x = input('x').at();
    const angles = [13, -1e3, 1e6, 123456792, -1e19, 1e30, 3e38].map(fround);
    const direct = await differentiateAsync(qnode(new Circuit(1).ry(x, 0), expval('X0')), { x: angles });
    expectClose([direct.outputs, direct.x], [angles.map(sin), angles.map(cos)], 2e-6);
    const inSine = await differentiateAsync(qnode(new Circuit(1).ry(x.sin(), 0), expval('X0')), { x: angles });
    expectClose(inSine.outputs, angles.map(sin).map(sin), 2e-6);
  });

  it('gives NaN for the sample, and only the sample, that the CPU would refuse', async () => {
    const [x, p] = [input('x', [2]), input('x').at()];
    for (const [circuit, good, bad] of [
      [amplitudeEmbedding(x, { normalize: false }), [0.6, 0.8], [3, 4]],
      [amplitudeEmbedding(x, { normalize: true }), [3, 4], [0, 0]],
      [new Circuit(1).bitFlip(p, 0), 1, 1.5],
      [new Circuit(1).amplitudeDamping(p, 0), 0, -0.5],
      [new Circuit(2).h(0).rzz(p.log(), 0, 1), 1, -1],
    ]) {
      const outputs = await qnode(circuit, expval('Z0'))({ x: tf.tensor([good, bad]) }).data();
      expect([...outputs].map(Number.isNaN), String(circuit)).to.deep.equal([false, true]);
    }
    expect(() => qnode(new Circuit(1).bitFlip(p, 0), expval('Z0'))({ x: [1.5] })).to.throw(
      /a probability must be from 0 to 1/,
    );
  });

  it('draws shots that repeat with a seed, with readout error and without bias', async () => {
    const circuit = new Circuit(2).ry(input('x').at(), 0).cx(0, 1);
    const noise = new NoiseModel().readout({ oneForZero: 0.1, zeroForOne: 0.1 });
    const run = () =>
      differentiateAsync(qnode(circuit, expval(['Z1', 'X0 X1']), { shots: 100, seed: 3, noise }), {
        x: Array(2000).fill(0.5),
      });
    const [found, again] = [await run(), await run()];
    expect(again).to.deep.equal(found);
    const mean = (list) => list.reduce((a, b) => a + b) / list.length;
    const column = (at) => found.outputs.filter((_, index) => index % 2 === at);
    // Four standard errors of 200,000 shots.
    expectClose(
      [mean(column(0)), mean(column(1)), mean(found.x)],
      [0.8 * cos(0.5), 0.64 * sin(0.5), 0.64 * cos(0.5) - 0.8 * sin(0.5)],
      4 / Math.sqrt(200_000),
    );
    expect(new Set(column(0)).size).to.be.above(10);
  });

  for (const extrapolation of ['richardson', 'exponential']) {
    it(`mitigates as the CPU does, by ${extrapolation} extrapolation`, () => {
      const { circuit, values } = layered(2, 1, 3);
      const options = {
        noise: new NoiseModel().after(new Circuit(1).depolarizing(0.02, 0)),
        mitigation: { extrapolation },
      };
      return expectCpuResults(() => differentiateAsync(qnode(circuit, expval(['Z0', 'X1']), options), values));
    });
  }

  const KERNELS = {
    fidelity: fidelityKernel,
    projected: projectedKernel,
    noisy: (map, options) =>
      fidelityKernel(map, { ...options, noise: new NoiseModel().after(new Circuit(1).bitFlip(0.02, 0)) }),
  };
  for (const [kind, make] of Object.entries(KERNELS)) {
    it(`gives the CPU's ${kind} kernel and gradients`, async () => {
      const { circuit, values } = layered(kind === 'fidelity' ? 9 : 2, 1, kind === 'fidelity' ? 70 : 4);
      const all = { ...values, y: values.x.slice(1, 4).map((row) => row.map((value) => value + 0.25)) };
      const kernelOf = (w) => make(circuit, { weights: { w } });
      const labels = values.x.map((_, row) => row % 2);
      await expectCpuResults(() =>
        differentiateAsync(({ x, y, w }) => kernelOf(w).matrix(x, y), all, range(3 * labels.length).map(cos)),
      );
      await expectCpuResults(() => differentiateAsync(({ x, w }) => alignment(kernelOf(w).matrix(x), labels), values));
    });
  }

  it('makes a Gram matrix of plain numbers on request', async () => {
    const kernel = fidelityKernel(new Circuit(1).ry(input('x', [1]).at(0), 0), { engine: 'gpu' });
    expectClose(await kernel.gram([[0], [1]]), [1, cos(0.5) ** 2, cos(0.5) ** 2, 1]);
  });

  it('gives a frozen weight no gradient', async () => {
    const f = qnode(new Circuit(1).ry(weight('w').at(), 0).ry(weight('v', [], { trainable: false }).at(), 0), probs());
    expect((await differentiateAsync(f, { w: 0.3, v: 0.2 }, [1, 0])).v).to.deep.equal([0]);
  });

  for (const [kind, cases] of Object.entries(KINDS)) {
    for (const [gradient, order] of [
      ['adjoint', 2],
      ['adjoint', 3],
      ['parameterShift', 2],
    ]) {
      it(`has the oracle's derivatives of order ${order} by ${gradient}, for ${kind} circuits`, () =>
        holds(
          fc.asyncProperty(cases, (given) => expectOracleDerivative(given, order, { gradient })),
          3,
        ));
    }
  }
});
