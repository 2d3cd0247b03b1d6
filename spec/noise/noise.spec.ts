import { readFileSync } from 'node:fs';
import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import {
  Circuit,
  correctReadout,
  expval,
  input,
  NoiseModel,
  probs,
  qnode,
  sample,
  simulate,
  state,
  weight,
} from 'ketflow';
import { loadModel, saveModel } from 'ketflow/io';
import { quantum } from 'ketflow/layers';
import { expectClose, FLOAT64 } from '../support/assertions.js';
import { differentiate, exactMethods, onEveryEngine } from '../support/engines.js';
import { scratchPaths } from '../support/scratch.js';
import { warningsOf } from '../support/warnings.js';

const { cos, sin, exp, sqrt } = Math;
const [w, p] = [weight('w').at(), weight('p').at()];
const turned = new Circuit(1).ry(w, 0);
const misreading = new NoiseModel().readout({ oneForZero: 0.1, zeroForOne: 0.25 });

describe('channels', () => {
  it('move a Bloch vector as their definitions say', () => {
    const [x, z] = [sin(1), cos(1)];
    // biome-ignore format: a case on a line
    const cases = [
      ['bitFlip', [0.1], [x, 0.8 * z]], ['phaseFlip', [0.1], [0.8 * x, z]], ['depolarizing', [0.3], [0.6 * x, 0.6 * z]], ['pauliChannel', [0.1, 0.2, 0.05], [0.5 * x, 0.4 * z]],
      ['amplitudeDamping', [0.36], [0.8 * x, 0.64 * z + 0.36]], ['phaseDamping', [0.36], [0.8 * x, z]], ['generalizedAmplitudeDamping', [0.36, 0.25], [0.8 * x, 0.64 * z + 0.18]],
      ['thermalRelaxation', [50, 70, 10, 0], [exp(-1 / 7) * x, 1 + exp(-0.2) * (z - 1)]],
    ];
    for (const [name, strengths, expected] of cases) {
      const found = simulate(
        Circuit.fromJSON(
          new Circuit(1)
            .ry(1, 0)
            [name](...strengths, 0)
            .toJSON(),
        ),
      );
      expectClose([found.expectation('X0'), found.expectation('Z0')], expected, FLOAT64, name);
    }
    expectClose(simulate(new Circuit(2).twoQubitDepolarizing(15 / 32, 0, 1)).expectation('ZZ'), 0.5, FLOAT64);
  });

  it('are refused where they are none', () => {
    expect(() => new Circuit(1).bitFlip(1.5, 0)).to.throw('bitFlip: a probability must be from 0 to 1, got 1.5');
    expect(() => new Circuit(1).pauliChannel(0.5, 0.5, 0.5, 0)).to.throw('add up to 1.5');
    expect(() => new Circuit(1).thermalRelaxation(1, 3, 1, 0, 0)).to.throw('T2 can be at most twice T1');
    expect(() =>
      new Circuit(1).kraus(
        [
          [
            [1, 0],
            [0, 0.5],
          ],
        ],
        [0],
      ),
    ).to.throw('do not preserve the trace');
    expect(() => qnode(new Circuit(1).bitFlip(p, 0), expval('Z0'))({ p: -0.1 })).to.throw(
      'in bitFlip(p), a probability must be from 0 to 1',
    );
    expect(() => qnode(new Circuit(16).bitFlip(0.1, 0), expval('Z'.repeat(16)))).to.throw(
      /density matrix of 16 qubits needs \d+ bytes/,
    );
    expect(() => qnode(new Circuit(1).bitFlip(0.1, 0), state())).to.throw('state() needs a pure state');
    expect(() => new Circuit(1).bitFlip(0.1, 0).inverse()).to.throw('must be unitary, and it has bitFlip');
  });
});

onEveryEngine('noisy gradients', (engine) => {
  it('pass through channels that cannot be undone', async () => {
    const check = (gradient) => {
      const run = (channel, strength) =>
        differentiate(qnode(turned.copy()[channel](p, 0).ry(w, 0), expval('X0 + Z0'), { engine, gradient }), {
          w: 0.5,
          p: strength,
        });
      const mixed = run('depolarizing', 0.75);
      expectClose([mixed.outputs, mixed.w, mixed.p], [0, 0, (-4 / 3) * (sin(1) + cos(1))]);
      const damped = run('amplitudeDamping', 1);
      expectClose([damped.outputs, damped.w], [sin(0.5) + cos(0.5), cos(0.5) - sin(0.5)]);
      const populations = differentiate(
        qnode(turned.copy().amplitudeDamping(p, 0), expval('Z0'), { engine, gradient }),
        { w: 0.5, p: 1 },
      );
      expectClose([populations.w, populations.p], [0, 1 - cos(0.5)]);
    };
    // The coherence's slope is infinite at full damping, and has no effect on the populations.
    expect(await warningsOf(() => exactMethods(engine).forEach(check))).to.have.length(1);
  });

  it('include readout error, exactly and with shots, for strengths too', () => {
    const circuit = turned.copy().phaseDamping(p, 0);
    for (const [shots, tolerance] of [
      [undefined, 1e-5],
      [1e9, 5e-4],
    ]) {
      const run = (measurement, upstream?) =>
        differentiate(
          qnode(circuit, measurement, { engine, noise: misreading, shots, seed: 1 }),
          { w: 0.5, p: 0.36 },
          upstream,
        );
      const mean = run(expval('X0'));
      expectClose(
        [mean.outputs, mean.w, mean.p],
        [0.65 * 0.8 * sin(0.5) + 0.15, 0.65 * 0.8 * cos(0.5), (-0.65 * sin(0.5)) / (2 * sqrt(0.64))],
        tolerance,
      );
      expectClose(run(probs(), [1, 0]).outputs[0], (1.15 + 0.65 * cos(0.5)) / 2, tolerance);
    }
  });
});

describe('NoiseModel', () => {
  const newPath = scratchPaths();
  const model = () => NoiseModel.fromJSON(readFileSync('spec/fixtures/noise-model-v1.json', 'utf8'));

  it('attaches noise by gate and qubit, as version 1 of its format says', () => {
    const noisy = model()
      .after(new Circuit(2).twoQubitDepolarizing(0.1, 0, 1), { qubits: [1, 2] })
      .apply(new Circuit(3).h(0).x(0).cx(0, 1).cx(2, 1));
    expect(noisy.toJSON().operations.map(({ gate, channel, qubits }) => `${gate ?? channel} ${qubits}`)).to.deep.equal([
      'h 0',
      'x 0',
      'bitFlip 0',
      'cx 0,1',
      'bitFlip 0',
      'cx 2,1',
      'twoQubitDepolarizing 2,1',
    ]);
    expect(() => model().after(new Circuit(1), { gates: ['cnot'] })).to.throw("there is no gate 'cnot'");
  });

  it('is saved with a layer', async () => {
    const layer = quantum({ circuit: new Circuit(1).x(0).ry(input('x').at(), 0), noise: model(), inputShape: [1] });
    const path = newPath();
    await saveModel(tf.sequential({ layers: [layer] }), path);
    expectClose((await loadModel(path)).predict(tf.tensor([[0.5]])), [-0.5 * 0.65 * cos(0.5) + 0.15]);
  });
});

describe('mitigation', () => {
  const noise = new NoiseModel().after(new Circuit(1).depolarizing(0.03, 0));
  const circuit = turned.copy().s(0).h(0).h(0);
  const decay = 0.96 ** 4;

  for (const folding of ['global', 'local']) {
    it(`extrapolates ${folding} folds, with gradients`, () => {
      const run = (extrapolation, scales) =>
        differentiate(qnode(circuit, expval('Z0'), { noise, mitigation: { folding, extrapolation, scales } }), {
          w: 0.5,
        });
      const factors = {
        linear: [[1, 3], 1.5 * decay - 0.5 * decay ** 3],
        richardson: [[1, 2, 3], 3 * decay - 3 * decay ** 2 + decay ** 3],
        exponential: [[1, 1.5, 4], 1],
      };
      for (const [extrapolation, [scales, factor]] of Object.entries(factors)) {
        const found = run(extrapolation, scales);
        expectClose([found.outputs, found.w], [factor * cos(0.5), -factor * sin(0.5)]);
      }
    });
  }

  it('refuses scales that a short circuit cannot tell apart', () => {
    expect(() => qnode(turned, expval('Z0'), { noise, mitigation: { scales: [1, 1.2] } })({ w: 0 })).to.throw(
      'the scales come to 1, 1',
    );
  });

  it('undoes readout error from a model, matrices for each bit, or a full matrix', () => {
    const [one, truth] = [
      [
        [0.9, 0.25],
        [0.1, 0.75],
      ],
      [0.5, 0, 0.2, 0.3],
    ];
    const full = [0, 1, 2, 3].map((read) =>
      [0, 1, 2, 3].map((was) => one[read & 1][was & 1] * one[read >> 1][was >> 1]),
    );
    const observed = full.map((row) => row.reduce((sum, chance, was) => sum + chance * truth[was], 0));
    for (const calibration of [misreading, [one, one], full])
      expectClose(correctReadout(observed, calibration), truth, FLOAT64);
    expectClose(correctReadout({ counts: { 0: 100 } }, misreading), [0.75 / 0.65, -0.1 / 0.65], FLOAT64);
    expectClose(correctReadout({ 0: 100 }, misreading, { physical: true }), [1, 0], FLOAT64);
    expect(() =>
      correctReadout(
        [1, 1],
        [
          [0.9, 0.1],
          [0.25, 0.75],
        ],
      ),
    ).to.throw('each column');
  });
});

describe("one qubit's readout error", () => {
  const onSecond = (error) => new NoiseModel().readout(error, { qubits: [1] });
  const noise = onSecond({ oneForZero: 0.3, zeroForOne: 0.1 });

  it('is corrected in the bit that the qubit was read into', () => {
    const crossed = new Circuit(2).register('m', 3).measure(1, 'm', 0).measure(0, 'm', 1);
    const samples = sample(crossed, { noise, seed: 1, shots: 1e6 });
    expect(samples.qubits).to.deep.equal([1, 0, null]);
    expectClose(correctReadout(samples, noise), [1, 0, 0, 0, 0, 0, 0, 0], 5e-3);
    expectClose(correctReadout([0.7, 0.3], noise, { qubits: [1] }), [1, 0], 1e-12);
  });

  it("reaches a qnode's conditions", () => {
    const copying = (first) => first.measure(1).when({ register: 'c', bit: 1, value: 1 }, new Circuit(1).x(0));
    for (const error of [
      { oneForZero: 0.3, zeroForOne: 0.1 },
      { oneForZero: 0.8, zeroForOne: 0.6 },
    ]) {
      const chanceOfOne = (first) => qnode(copying(first), probs([0]), { noise: onSecond(error) })().dataSync()[1];
      expectClose([new Circuit(2), new Circuit(2).x(1)].map(chanceOfOne), [error.oneForZero, 1 - error.zeroForOne]);
    }
  });
});
