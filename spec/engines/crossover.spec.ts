import { expect } from 'chai';
import { Circuit, expval, input, state, stronglyEntangling } from 'ketflow';
import { findCrossover, isPast } from '#internal/src/engines/gpu/crossover.js';
import { Query } from '#internal/src/qnode/query.js';

/** A CPU that takes 1 ms for 2¹⁴ amplitudes, and a GPU with a delay and a speed relative to it. */
const machine = (delay, speed) => (routine, engine) => {
  const cpu = 2 ** ((routine.mixed ? 2 : 1) * routine.qubits - 14);
  return engine === 'cpu' ? cpu : delay + cpu / speed;
};
const routineOf = (qubits, layers, measurement = expval('Z0')) =>
  new Query(
    'spec',
    new Circuit(qubits).rx(input('x').at(), 0).append(stronglyEntangling({ qubits, layers })),
    measurement,
  ).routine;

describe('the size from which a GPU takes a job', () => {
  it('is the first at which it clearly wins', () => {
    expect(findCrossover(false, machine(2, 20)).qubits).to.equal(16);
    expect(findCrossover(false, machine(3.5, 20)).qubits).to.equal(18);
    expect(findCrossover(true, machine(2, 20)).qubits).to.equal(8);
  });

  it('is none for a GPU that never wins, which is not timed on ever larger states', () => {
    const tried = [];
    const slow = machine(1, 0.01);
    const timeOf = (routine, engine) => tried.push(routine.qubits) && slow(routine, engine);
    expect(findCrossover(false, timeOf)).to.equal(undefined);
    expect(Math.max(...tried)).to.equal(14);
  });

  it('counts the batch, and leaves narrow, shallow and read-heavy jobs to the CPU', () => {
    const crossover = findCrossover(false, machine(2, 20));
    for (const [routine, rows, onGpu] of [
      [routineOf(16, 3), 1, true],
      [routineOf(14, 40), 1, false],
      [routineOf(12, 4), 64, true],
      [routineOf(4, 4), 100_000, false],
      [routineOf(16, 1), 1, false],
      [routineOf(20, 2, state()), 1, false],
    ])
      expect(isPast(crossover, routine, rows), `${routine.qubits} qubits, ${rows} rows`).to.equal(onGpu);
  });
});
