import { expect } from 'chai';
import fc from 'fast-check';
import { Circuit, input, probs } from 'ketflow';
import { planOf } from '#internal/src/engines/plan/plan.js';
import { SimdEvaluator } from '#internal/src/engines/simd/evaluator.js';
import { Workspace } from '#internal/src/engines/simd/workspace.js';
import { Query } from '#internal/src/qnode/query.js';
import { simdBuilds } from '../support/engines.js';
import { holds } from '../support/random-circuits.js';

const FIRST_BUFFER = 11;
const BUFFERS = [
  'stage',
  'shared inputs',
  'inputs',
  'outputs',
  'shared gradients',
  'gradients',
  'source',
  'ket',
  'bra',
  'ket tile',
  'bra tile',
  'table',
  'factors',
  'sums',
  'snapshots',
];

const x = input('x', [2]);
const circuit = new Circuit(4)
  .prepare([x.at(0), 1], [3], { normalize: true })
  .each('u', { angles: Array(12).fill(x.at(0)) })
  .rzz(x.at(1), 0, 3)
  .crx(x.at(1), 3, 1)
  .amplitudeDamping(x.at(1), 2)
  .unitary(new Circuit(2).h(0).cx(0, 1).matrix(), [2, 3], { controls: [0] })
  .unitary(new Circuit(2).h(0).cx(0, 1).matrix(), [1, 0]);
const { routine } = new Query('spec', circuit, probs([1, 3]));

/** Runs a gradient, and returns its one backward request, which is still in the memory, with a way to run it again. */
function lastRequest(build) {
  const evaluator = new SimdEvaluator('spec', planOf(routine, 'all', 0), { build, precision: 'float32', threads: 1 });
  const inputs = { count: 1, shared: 2, write: (table) => table.fill(0.5) };
  evaluator.run(inputs, true);
  evaluator.pullBack(inputs, new Float64Array(4).fill(1));
  const workspace = Workspace.of('spec', build, 0);
  const request = workspace.doubles.subarray(workspace.start / 8);
  const stage = new Uint32Array(workspace.doubles.buffer, request[FIRST_BUFFER], request[FIRST_BUFFER + 1] / 4);
  const rerun = () => workspace.run({ precision: 'float32', tasks: 1, requestsPerTask: 1, threads: 1 });
  return { workspace, request, stage, rerun };
}

/** The bytes that follow each buffer. Those after the shared inputs are the other inputs, which are only read. */
function gapsOf({ workspace, request }) {
  return BUFFERS.map((_, buffer) => {
    const end = request[FIRST_BUFFER + 3 * buffer] + request[FIRST_BUFFER + 3 * buffer + 1];
    return workspace.bytes.subarray(end, end + 256);
  });
}

for (const build of simdBuilds()) {
  describe(`the boundary of the ${build.variant} sweeps`, () => {
    it('accepts the request that the engine wrote', () => {
      expect(lastRequest(build).rerun).not.to.throw();
    });

    it('refuses any buffer that is too short', () => {
      for (const [buffer, name] of BUFFERS.entries()) {
        const { request, rerun } = lastRequest(build);
        request[FIRST_BUFFER + 3 * buffer + 1] -= 8;
        expect(rerun, name).to.throw(/refused/);
      }
    });

    it('refuses a buffer that is outside the memory, misaligned or on top of the stage', () => {
      for (const offsetOf of [() => -64, () => 2 ** 40, () => Number.NaN, (ket) => ket + 4, (_, stage) => stage]) {
        const { request, rerun } = lastRequest(build);
        const ket = FIRST_BUFFER + 3 * BUFFERS.indexOf('ket');
        request[ket] = offsetOf(request[ket], request[FIRST_BUFFER]);
        expect(rerun).to.throw(/refused/);
      }
    });

    it('refuses a damaged stage or stays within its buffers', () => {
      const word = fc.oneof(fc.nat(40), fc.integer(), fc.constantFrom(-1, 2 ** 31));
      const damage = fc.array(fc.tuple(fc.noBias(fc.nat()), word), { minLength: 1, maxLength: 3 });
      const property = fc.property(damage, fc.boolean(), (changes, backward) => {
        const last = lastRequest(build);
        const gaps = gapsOf(last).map((gap) => gap.fill(0xab));
        last.request[1] = Number(backward);
        for (const [place, value] of changes) last.stage[place % last.stage.length] = value;
        try {
          last.rerun();
        } catch (error) {
          expect(error.message).to.match(/refused/);
        }
        expect(gaps.every((gap) => gap.every((byte) => byte === 0xab))).to.equal(true);
      });
      holds(property, 500);
    });
  });
}
