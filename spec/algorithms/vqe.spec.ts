import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { Circuit, hardwareEfficient, input, NoiseModel, pauli, simulate, weight } from 'ketflow';
import { allSinglesDoubles, groundEnergy, isingModel, uccsd, vqe } from 'ketflow/algorithms';
import { sgd } from 'ketflow/optim';
import { expectClose, expectRejection } from '../support/assertions.js';

const { cases: MOLECULES } = JSON.parse(readFileSync('spec/fixtures/pennylane-molecules.json', 'utf8'));
const hydrogen = { hamiltonian: pauli(MOLECULES[0].hamiltonian), ansatz: uccsd({ qubits: 4, electrons: 2 }), seed: 1 };
const tilt = new Circuit(1).ry(weight('t').at(), 0);

describe('vqe', () => {
  for (const { name, hamiltonian, qubits, electrons, exact } of MOLECULES) {
    it(`reaches the exact energy of ${name}`, async () => {
      for (const ansatz of [uccsd, allSinglesDoubles].map((make) => make({ qubits, electrons }))) {
        const { energy, circuit, converged } = await vqe({ hamiltonian: pauli(hamiltonian), ansatz, seed: 1 });
        expectClose([energy, simulate(circuit).expectation(pauli(hamiltonian))], [exact, exact], 1e-8);
        expect(converged).to.equal(true);
      }
    });
  }

  it('solves a spin chain with a hardware-efficient ansatz', async () => {
    const hamiltonian = isingModel({ qubits: 4 });
    const { energy } = await vqe({
      hamiltonian,
      ansatz: hardwareEfficient({ qubits: 4, layers: 4, rotations: ['ry'] }),
      seed: 1,
    });
    expectClose(energy, await groundEnergy(hamiltonian), 1e-6);
  });

  for (const options of [
    { method: 'rotosolve' },
    { method: 'naturalGradient' },
    { method: 'cobyla' },
    { gradient: 'parameterShift' },
  ]) {
    it(`takes ${JSON.stringify(options)}`, async () =>
      expectClose((await vqe({ ...hydrogen, ...options })).energy, MOLECULES[0].exact, 1e-6));
  }

  it('with shots, ends within their noise of the ground state', async () => {
    const { circuit, method } = await vqe({ ...hydrogen, shots: 10_000, maxIterations: 200 });
    expect(method).to.equal('spsa');
    expectClose(simulate(circuit).expectation(hydrogen.hamiltonian), MOLECULES[0].exact, 5e-3);
  });

  it('trains under noise, and extrapolates it away', async () => {
    const noisy = {
      hamiltonian: 'Z0',
      ansatz: tilt,
      start: [2],
      noise: new NoiseModel().after(new Circuit(1).depolarizing(0.075, 0)),
    };
    expectClose((await vqe(noisy)).energy, -0.9, 1e-9);
    expectClose((await vqe({ ...noisy, mitigation: { extrapolation: 'exponential' } })).energy, -1, 1e-6);
  });

  it('counts the circuits of each shift, basis and noise scale', async () => {
    const run = { hamiltonian: 'Z0 + X0', ansatz: tilt, method: 'adam', maxIterations: 4, seed: 1 };
    const circuitsOf = async (options) => (await vqe({ ...run, ...options })).circuits;
    // The start's cost, then a gradient at the start and after each iteration.
    expect(await circuitsOf({})).to.equal(1 + 5);
    expect(await circuitsOf({ gradient: 'parameterShift' })).to.equal(1 + 5 * 3);
    expect(await circuitsOf({ shots: 10 })).to.equal(2 * (1 + 5 * 3));
    // Folded, the circuit has the gate three times, and each is shifted both ways.
    expect(await circuitsOf({ shots: 10, mitigation: { scales: [1, 3] } })).to.equal(2 * (1 + 5 * 3 + 1 + 5 * 7));
  });

  it('tells the best point from the final one', async () => {
    // t ← t + 3 sin t overshoots π, and then swings ever wider around it.
    const path = [3, 1, 2, 3].map((_, steps) => Array.from({ length: steps }).reduce((t) => t + 3 * Math.sin(t), 3));
    const result = await vqe({
      hamiltonian: 'Z0',
      ansatz: tilt,
      start: { t: 3 },
      method: sgd({ learningRate: 3 }),
      maxIterations: 3,
    });
    expectClose(result.history, path.map(Math.cos), 1e-12);
    expectClose(
      [result.best.values.t, result.values.t, result.final.values.t, result.final.cost],
      [3, 3, path[3], Math.cos(path[3])],
      1e-12,
    );
  });

  it('tells how long it took', async () => {
    let clock = 5000;
    performance.now = () => clock;
    const onIteration = () => (clock += 500);
    const run = vqe({ ...hydrogen, method: 'adam', maxIterations: 3, onIteration, progressBar: false });
    expect((await run.finally(() => delete performance.now)).seconds).to.equal(1.5);
  });

  it('starts warm from an earlier result', async () => {
    const { values, energy } = await vqe(hydrogen);
    expect(await vqe({ ...hydrogen, start: values })).to.include({ iterations: 0, energy });
  });

  it('is cancelled with its result so far, and resumes as an unbroken run goes on, with shots too', async () => {
    for (const options of [{ method: 'adam' }, { shots: 100 }, { shots: 100, method: 'adam' }]) {
      const [run, controller, seen] = [{ ...hydrogen, ...options, maxIterations: 12 }, new AbortController(), []];
      const onProgress = ({ done }) => seen.push(done) === 5 && controller.abort();
      const { stopReason, checkpoint } = await vqe({ ...run, signal: controller.signal, onProgress });
      expect([stopReason, seen]).to.deep.equal(['aborted', [1, 2, 3, 4, 5]]);
      expect((await vqe({ ...run, resume: JSON.stringify(checkpoint) })).history).to.deep.equal(
        (await vqe(run)).history,
      );
    }
  });

  it('resumes with its patience, and without its seed', async () => {
    const { seed, ...run } = { ...hydrogen, shots: 200, patience: 5, maxIterations: 40 };
    const [whole, { checkpoint }] = [await vqe({ ...run, seed }), await vqe({ ...run, seed, maxIterations: 4 })];
    expect(whole.stopReason).to.equal('callback');
    expect((await vqe({ ...run, resume: checkpoint })).history).to.deep.equal(whole.history);
  });

  it('refuses the checkpoint of another Hamiltonian', async () => {
    const { checkpoint } = await vqe({ ...hydrogen, maxIterations: 2 });
    await expectRejection(
      vqe({ ...hydrogen, hamiltonian: hydrogen.hamiltonian.add(1e-3), resume: checkpoint }),
      /another problem/,
    );
  });

  it('converges alike for tiny coefficients', async () => {
    expectClose(
      1e8 * (await vqe({ ...hydrogen, hamiltonian: hydrogen.hamiltonian.mul(1e-8) })).energy,
      MOLECULES[0].exact,
      1e-8,
    );
  });

  it('stops where the cost turns NaN, and keeps the best point', async () => {
    const ansatz = new Circuit(1).ry(weight('t').at().sqrt(), 0);
    const result = await vqe({ hamiltonian: '-Z0', ansatz, start: [1], method: sgd({ learningRate: 1 }) });
    expect(result).to.include({ stopReason: 'notFinite', iterations: 2 });
    expectClose([result.energy, result.energy], [result.history[2], -Math.cos(Math.sqrt(result.values.t))], 1e-12);
    await expectRejection(vqe({ hamiltonian: 'Z0', ansatz, start: [-1] }), /sqrt\(t\) is NaN/);
  });

  it('binds inputs, and refuses bad arguments before any work', async () => {
    const ansatz = tilt.copy().rx(input('x').at(), 0);
    expectClose((await vqe({ hamiltonian: 'Z0', ansatz, values: { x: 1 }, start: [2] })).energy, -Math.cos(1), 1e-10);
    for (const [options, message] of [
      [{ hamiltonian: 'Z0 + i X0' }, /vqe: the observable is not Hermitian/],
      [{ hamiltonian: 'Z4' }, /acts on 5 qubits, and the ansatz has only 4/],
      [{ start: [1, 2] }, /3 elements, and start has 2/],
      [{ start: { w: [[1], [2], [3]] } }, /shape \[1, 3\] was given a value of shape \[3, 1\]/],
      [{ ansatz: new Circuit(4) }, /nothing to train/],
      [{ optimizer: 'adam' }, /no option 'optimizer'/],
    ])
      await expectRejection(vqe({ ...hydrogen, ...options }), message);
  });
});
