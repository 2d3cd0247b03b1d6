import { expect } from 'chai';
import { Circuit, input, weight } from 'ketflow';
import { FUNCTIONS } from '#internal/src/circuit/expressions/functions.js';
import { expectClose, FLOAT64 } from '../support/assertions.js';

describe('expressions', () => {
  const [a, b] = [input('a').at(), weight('b').at()];

  it('compute what Math does', () => {
    const [p, q] = [0.3, 1.7];
    const pairs = [
      [a.add(b).mul(a.sub(b)).div(b).neg(), -((p + q) * (p - q)) / q],
      [a.pow(b), p ** q],
      ...['sin', 'cos', 'tan', 'exp', 'log', 'sqrt'].map((name) => [a[name](), Math[name](p)]),
      ...['sin', 'cos', 'tan'].map((name) => [a[`arc${name}`](), Math[`a${name}`](p)]),
    ];
    for (const [expression, value] of pairs) {
      expectClose(new Circuit(1).rx(expression, 0).bind({ a: p, b: q }).operations[0].angles, value, FLOAT64);
    }
  });

  for (const [name, { value, slopes }] of Object.entries(FUNCTIONS)) {
    it(`${name} has the slopes of central differences`, () => {
      const [p, q, step] = [0.3, 1.7, 1e-6];
      const differences = [value(p + step, q) - value(p - step, q), value(p, q + step) - value(p, q - step)];
      const expected = differences.slice(0, slopes.length).map((difference) => difference / (2 * step));
      expectClose(
        slopes.map((slope) => slope(p, q, value(p, q))),
        expected,
        1e-8,
      );
    });
  }

  it('print with brackets only where they matter', () => {
    const texts = [a.add(b).mul(2), a.sub(b.sub(1)), a.mul(b).add(0.5), a.neg().pow(2), a.mul(-2)].map(String);
    expect(texts).to.deep.equal(['(a + b)*2', 'a - (b - 1)', 'a*b + 0.5', '(-a)^2', 'a*(-2)']);
  });

  it('refuse bad declarations, indices and operands', () => {
    expect(() => input('2x', [1])).to.throw(/^input: the name must be/);
    expect(() => weight('w', [0])).to.throw(/^weight: each axis of 'w'/);
    expect(() => weight('w', [2, 3]).at(1, 1, 1)).to.throw(/'w' has shape \[2, 3\]/);
    expect(() => weight('w', [2]).at(2)).to.throw(/^w\.at\(2\)/);
    expect(() => a.add('1')).to.throw(/^add: the operand/);
    expect(() => a.div(0)).to.throw(/^div: cannot divide a by 0/);
  });
});
