import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { expval, hermitian, PauliSum, pauli, probs, weight } from 'ketflow';
import { adjointOf, matrixProduct } from '#internal/src/support/linear-algebra/dense.js';
import { expectClose, FLOAT64 } from '../support/assertions.js';
import { holds } from '../support/random-circuits.js';

const QUBITS = 3;
const ENTRIES = { I: [1, 0, 0, 1], X: [0, 1, 1, 0], Y: [0, -1, 1, 0], Z: [1, 0, 0, -1] };

/** The Kronecker product of a dense word's letters, left to right, from their definitions. Y's factor i is counted apart. */
function kronecker(pairs) {
  const size = 2 ** QUBITS;
  const [re, im] = [new Float64Array(size * size), new Float64Array(size * size)];
  for (const [coefficient, word] of pairs) {
    const angle = Math.atan2(coefficient.im, coefficient.re) + ((word.split('Y').length - 1) * Math.PI) / 2;
    for (let at = 0; at < size * size; at++) {
      const bit = (index, place) => (index >> (QUBITS - 1 - place)) & 1;
      const entry = [...word].reduce(
        (product, letter, place) => product * ENTRIES[letter][2 * bit(at >> QUBITS, place) + bit(at, place)],
        1,
      );
      re[at] += entry * Math.hypot(coefficient.re, coefficient.im) * Math.cos(angle);
      im[at] += entry * Math.hypot(coefficient.re, coefficient.im) * Math.sin(angle);
    }
  }
  return { size, re, im };
}

const part = fc.oneof(
  fc.constantFrom(0, 1, -1, 1e-7),
  fc.noBias(fc.integer({ min: -200, max: 200 })).map((steps) => steps / 70),
);
const word = fc
  .array(fc.constantFrom(...'IXYZ'), { minLength: QUBITS, maxLength: QUBITS })
  .map((letters) => letters.join(''));
const pairs = fc.array(fc.tuple(fc.record({ re: part, im: part }), word), { maxLength: 5 });
const plus = (a, b, sign) => ({
  re: a.re.map((x, at) => x + sign * b.re[at]),
  im: a.im.map((x, at) => x + sign * b.im[at]),
});

function expectMatrix(sum, expected) {
  const { re, im } = sum.matrix({ qubits: QUBITS });
  expectClose([re, im], [expected.re, expected.im], FLOAT64);
}

describe('PauliSum', () => {
  it('has the algebra of its matrices', () => {
    const property = fc.property(pairs, pairs, (first, second) => {
      const [a, b, A, B] = [pauli(first), pauli(second), kronecker(first), kronecker(second)];
      expectMatrix(a, A);
      expectMatrix(a.add(b), plus(A, B, 1));
      expectMatrix(a.sub(b), plus(A, B, -1));
      expectMatrix(a.mul(b), matrixProduct(A, B));
      expectMatrix(a.adjoint(), adjointOf(A));
      expectMatrix(a.commutator(b), plus(matrixProduct(A, B), matrixProduct(B, A), -1));
      expect(a.commutes(a.mul(a))).to.equal(true);
    });
    holds(property, 100);
  });

  it('is read back exactly from its text and its JSON', () => {
    const property = fc.property(pairs.map(pauli), (sum) => {
      expect(pauli(`${sum}`).sub(sum).terms).to.deep.equal([]);
      expect(PauliSum.fromJSON(JSON.stringify(sum)).sub(sum).terms).to.deep.equal([]);
    });
    holds(property, 100);
  });

  it('is recovered from its Hermitian matrix, on any qubits', () => {
    const property = fc.property(pairs.map(pauli), (sum) => {
      const observable = sum.add(sum.adjoint());
      const recovered = hermitian(observable.matrix({ qubits: QUBITS }), [4, 0, 2]);
      expect(recovered.sub(observable.relabel([4, 0, 2])).compress().terms).to.deep.equal([]);
    });
    holds(property, 50);
  });

  it('divides into groups that agree on every qubit and add up to it', () => {
    expect(pauli('Z0 Z1 + X0 + Z1 + 2 X1 + Y0 Y1').groups().map(String)).to.deep.equal([
      'Z0 Z1 + Z1',
      'Y0 Y1',
      'X0 + 2 X1',
    ]);
  });

  it('reads the ways that people write sums', () => {
    // biome-ignore format: a case on a line
    const texts = {
      '0.5 X0 Z1 - 0.2 Y1': '0.5 X0 Z1 - 0.2 Y1', XZ: 'Z0 X1', 'Z1X0': 'X0 Z1', '2*X0*Z1': '2 X0 Z1', '1e-3 IZ + -2E+1 ZI': '0.001 Z0 - 20 Z1',
      '−Z0 + 3': '-Z0 + 3', 'i X0 - .5j Y0': '1i X0 - 0.5i Y0', '(1-2j) X999': '(1 - 2i) X999', 'Z0\n+ Z0': '2 Z0', 'Z0 - Z0': '0', I: '1',
    };
    for (const [text, expected] of Object.entries(texts)) expect(`${pauli(text)}`, text).to.equal(expected);
  });

  it('names what it cannot read', () => {
    expect(() => pauli('X0 + Q1')).to.throw("expected a term such as '0.5 X0 Z1' at character 6");
    expect(() => pauli('X0 Z0')).to.throw('qubit 0 is used twice');
    expect(() => pauli('X0 0.5 Z1')).to.throw("cannot read '0'");
    expect(() => pauli('X0 +')).to.throw('found the end');
    expect(() => pauli('')).to.throw('expected a term');
    expect(() => pauli('1e999 X0')).to.throw('a finite coefficient');
    expect(() => pauli([[Number.NaN, 'X0']])).to.throw('a coefficient must be a finite number');
    expect(() => pauli([['X0', 1]])).to.throw('a coefficient must be');
  });

  it('tensors as a Kronecker product does, and tells what commutes', () => {
    expect(`${pauli('X').tensor('Z')}`).to.equal(`${pauli('XZ')}`);
    expect(`${pauli('X').tensor('IZ', 2)}`).to.equal(`${pauli('XIZ')}`);
    expect([
      pauli('XX').commutes('ZZ'),
      pauli('X0').commutes('Z0'),
      pauli('1e-9 X0').commutes('1e-9 Z0'),
    ]).to.deep.equal([true, false, false]);
    expect(pauli('XX + YY').commutes('Z0 + Z1')).to.equal(true);
  });

  it('carries symbolic coefficients through algebra, substitution and storage', () => {
    const c = weight('c', [2]);
    const sum = pauli([
      [c.at(0), 'X0'],
      [c.at(1).sin(), 'Y0'],
    ])
      .commutator('Z0')
      .mul({ re: 0, im: 1 });
    const expected = `${pauli([
      [2 * 3, 'Y0'],
      [-2 * Math.sin(0.5), 'X0'],
    ])}`;
    expect(`${sum.substitute({ c: [3, 0.5] })}`).to.equal(expected);
    expect(`${PauliSum.fromJSON(sum.toJSON()).substitute({ c: [3, 0.5] })}`).to.equal(expected);
    expect(() => sum.matrix()).to.throw("no value for the weight 'c'");
  });

  it('opens version 1 of its format, and refuses a newer one', () => {
    const text = readFileSync('spec/fixtures/pauli-sum-v1.json', 'utf8');
    expect(`${PauliSum.fromJSON(text).substitute({ c: [1, 2] })}`).to.equal('(0.5 - 1i) X0 Z2 + 6 Y1 - 1');
    expect(() => PauliSum.fromJSON({ ...JSON.parse(text), version: 2 })).to.throw('version 2');
  });
});

describe('measurements', () => {
  it('refuse what is not an observable', () => {
    expect(() => expval(pauli('X0').mul('Y0'))).to.throw(
      'expval: the observable is not Hermitian: the coefficient of Z0',
    );
    expect(() =>
      hermitian(
        [
          [0, 1],
          [2, 0],
        ],
        [0],
      ),
    ).to.throw('not Hermitian: entry [0][1] is 1');
    expect(() =>
      hermitian(
        [
          [{ re: 0, im: 1 }, 0],
          [0, 0],
        ],
        [0],
      ),
    ).to.throw('not Hermitian: entry [0][0]');
    expect(() =>
      hermitian(
        [
          [1, 0],
          [0, 1],
        ],
        [0, 1],
      ),
    ).to.throw('must have 4 rows, got 2');
    expect(() => expval([])).to.throw('empty');
    expect(() => expval(3)).to.throw('an observable must be text');
    expect(() => probs([1, 1])).to.throw('qubit 1 is used twice');
  });
});
