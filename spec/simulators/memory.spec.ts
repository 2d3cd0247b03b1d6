import { expect } from 'chai';
import { Circuit, sample, simulate } from 'ketflow';

describe('samples shot by shot', () => {
  const bell = new Circuit(2).h(0).cx(0, 1);
  const RUNS = {
    'a state': (options) => simulate(bell).sample(options),
    'measurements in mid-circuit': (options) => sample(new Circuit(2).h(0).measure(0).cx(0, 1).measure(1), options),
  };
  for (const method of ['stateVector', 'densityMatrix', 'stabilizer', 'mps', 'trajectories'])
    RUNS[`the ${method} method`] = (options) => sample(bell, { method, ...options });

  for (const [name, run] of Object.entries(RUNS)) {
    it(`are seeded, independent and true to the counts, for ${name}`, () => {
      const { memory, ...rest } = run({ shots: 1000, seed: 1, memory: true });
      expect(rest).to.deep.equal(run({ shots: 1000, seed: 1 }));
      expect(memory)
        .to.have.length(1000)
        .and.deep.equal(run({ shots: 1000, seed: 1, memory: true }).memory);
      for (const bits of ['00', '11']) expect(memory.filter((shot) => shot === bits)).to.have.length(rest.counts[bits]);
      expect(memory.filter((shot, at) => shot === memory[at - 1]).length).to.be.within(430, 570);
    });
  }

  it('refuses a list that would not fit, before any work', () => {
    expect(() => sample(bell, { shots: 1e9, memory: true })).to.throw(/shots, with memory, must be/);
    expect(() => sample(bell, { memory: 1 })).to.throw(/memory must be true or false/);
  });
});
