import { expect } from 'chai';
import { fromQasm } from 'ketflow/interop';
import { warningsOf } from '../support/warnings.js';

describe("OpenQASM 3's types of number", () => {
  const program = (declarations, angle, version = 3) =>
    `OPENQASM ${version}; qreg q[1]; ${declarations} rx(${angle}) q[0];`;

  it('get a warning where float64 gives another value', async () => {
    for (const [declarations, angle, message] of [
      ['', '1/2 * pi', /quotient of integers/],
      ['const int n = 2;', '-(n + 1) / n ** 2', /quotient of integers/],
      ['const angle[4] a = 0.3;', 'a', /angle\[4\] 'a' is read as a float64/],
      ['input float[16] a;', 'a', /float\[16\] 'a'/],
      ['const angle a = -pi;', 'a', /modulo 2π/],
    ])
      expect((await warningsOf(() => fromQasm(program(declarations, angle)))).join()).to.match(message);
  });

  it('are read in silence where it gives the same', async () => {
    for (const [source, angle] of [
      [program('', '1/2', 2), 0.5],
      [program('const uint[2] n = 3;', '1 + 6/n * 2 - 1.0/2'), 4.5],
      [program('const float[64] f = 1;', '3 * pi / 4 * (f / 2)'), (3 * Math.PI) / 8],
    ]) {
      const heard = await warningsOf(() => expect(fromQasm(source).operations[0].angles).to.deep.equal([angle]));
      expect(heard).to.deep.equal([]);
    }
  });

  it('are refused where an integer does not fit its type', () => {
    expect(() => fromQasm(program('const uint[2] n = 5;', 'n'))).to.throw(/uint 'n' holds 0 to 3, got 5/);
    expect(() => fromQasm(program('const int[4] n = 8;', 'n'))).to.throw(/holds -8 to 7/);
  });
});
