import { expect } from 'chai';
import { REPAIRS } from '#internal/src/tfjs/repairs.js';

export const repairsOn = (backend) => Object.keys(REPAIRS).filter((name) => REPAIRS[name].backends.includes(backend));

/** A test for each repair on the backend. `stock` and `repaired` take the repairs' names, and give their outcomes. */
export function describeRepairs(backend, { stock, repaired }) {
  describe(`on ${backend}, stock tfjs fails and ours is right`, () => {
    let without, withRepairs;
    before(async () => {
      without = await stock(repairsOn(backend));
      withRepairs = await repaired(repairsOn(backend));
    });

    for (const name of repairsOn(backend)) {
      it(name, () => {
        expect(without[name], 'stock tfjs').to.not.be.empty.and.not.include('right');
        expect(withRepairs[name]).to.deep.equal(
          without[name].map(() => 'right'),
          `${withRepairs[name]}`,
        );
      });
    }
  });
}
