import { expect } from 'chai';
import { withProgress } from 'ketflow';
import { expectRejection } from './assertions.js';
import { itHonoursEveryOption, progressRows } from './options.js';

async function run(options, steps = 3, figures = (index) => (index === 1 ? { loss: 0.5 } : {})) {
  const items = [];
  for await (const { item, index, report } of withProgress(steps, options)) {
    items.push(item);
    report(figures(index));
  }
  return items;
}

describe('withProgress', () => {
  it('goes through a count or a list', async () => {
    expect([await run({}), await run({}, ['a', 'b']), await run({}, 0)]).to.deep.equal([[0, 1, 2], ['a', 'b'], []]);
  });

  itHonoursEveryOption(run, {
    ...progressRows(run),
    label: async () => {
      const heard = [];
      await run({ label: 'mine', onProgress: (progress) => heard.push(progress) });
      expect(heard).to.deep.equal(
        [{}, { loss: 0.5 }, { loss: 0.5 }].map((figures, index) => ({
          label: 'mine',
          done: index + 1,
          total: 3,
          figures,
        })),
      );
    },
  });

  it('refuses what it cannot count or show', async () => {
    await expectRejection(run({}, 2.5), /^withProgress: the steps/);
    await expectRejection(
      run({}, 1, () => ({ loss: '1' })),
      /'loss' must be a number/,
    );
  });
});
