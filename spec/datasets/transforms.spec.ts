import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { loadIris, Pca, Scaler } from 'ketflow/datasets';
import { expectClose, FLOAT64 } from '../support/assertions.js';

const fixture = (name) => readFileSync(new URL(`../fixtures/${name}`, import.meta.url), 'utf8');

describe('Scaler', () => {
  const rows = [
    [1, 0.1],
    [2, 0.1],
    [6, 0.1],
  ];

  it('standardises, and sends a constant feature to 0', () => {
    const deviation = Math.sqrt(14 / 3);
    expectClose(
      Scaler.standard(rows).transform(rows),
      [-2 / deviation, 0, -1 / deviation, 0, 3 / deviation, 0],
      FLOAT64,
    );
  });

  it('keeps a small spread on a large offset', () => {
    expect(Scaler.standard([[1e12 - 1], [1e12 + 1]]).scale).to.eql([1]);
  });

  it('spreads over a range without clipping', () => {
    const scaler = Scaler.minMax(rows, { range: [-1, 1] });
    expectClose(scaler.transform([...rows, [11, 0.1]]), [-1, -1, -0.6, -1, 1, -1, 3, -1], FLOAT64);
    expectClose(scaler.inverseTransform(scaler.transform(rows)), rows, FLOAT64);
  });

  it('names a bad cell, row or range', () => {
    expect(() => Scaler.standard([[1], [NaN]])).to.throw('features[1][0] must be a finite number, got NaN');
    expect(() => Scaler.standard([1, 2])).to.throw('features[0] must be a list of numbers, got 1');
    expect(() => Scaler.standard([])).to.throw(/empty/);
    expect(() => Scaler.standard(rows).transform([[1]])).to.throw('features[0] must have 2 numbers, got 1');
    expect(() => Scaler.minMax(rows, { range: [1, 1] })).to.throw(/range\[1\] must be a finite number above 1/);
  });
});

describe('Pca', () => {
  it("agrees with NumPy's SVD on Iris", async () => {
    const { features } = await loadIris();
    const pca = Pca.fit(features, { components: 2 });
    expectClose(pca.explainedVariance, [4.228241706035, 0.242670747929], 1e-11);
    expectClose(pca.explainedVarianceRatio, [0.924618723202, 0.053066483117], 1e-11);
    expectClose(pca.components[0], [0.361386591785, -0.084522514065, 0.85667060595, 0.358289197152], 1e-11);
    expectClose(pca.transform(features)[0], [-2.68412562597, 0.319397246585], 1e-11);
    const full = Pca.fit(features);
    expectClose(full.inverseTransform(full.transform(features)), features, FLOAT64);
  });

  it('takes fewer rows than features, and constant rows', () => {
    const pca = Pca.fit([
      [1, 1, 1],
      [1, 7, 9],
    ]);
    expectClose([pca.components[0], pca.explainedVariance], [0, 0.6, 0.8, 50, 0], FLOAT64);
    expectClose(Math.hypot(...pca.components[1]), 1, FLOAT64);
    expect(
      Pca.fit([
        [1, 2, 3],
        [1, 2, 3],
      ]).explainedVarianceRatio,
    ).to.eql([0, 0]);
    expect(() =>
      Pca.fit(
        [
          [1, 2],
          [3, 4],
        ],
        { components: 3 },
      ),
    ).to.throw(/components must be an integer from 1 to 2/);
  });
});

describe('stored transforms', () => {
  for (const [Transform, file, expected, key] of [
    [Scaler, 'scaler-v1.json', [0.5, -1.8], 'center'],
    [Pca, 'pca-v1.json', [5], 'mean'],
  ]) {
    it(`${Transform.name} reads and writes version 1, and refuses a newer or damaged one`, () => {
      const stored = JSON.parse(fixture(file));
      const transform = Transform.fromJSON(fixture(file));
      expectClose(transform.transform([[4, 6]]), expected, FLOAT64);
      expect(JSON.parse(JSON.stringify(transform))).to.eql(stored);
      expect(() => Transform.fromJSON({ ...stored, version: 2 })).to.throw(/upgrade ketflow/);
      expect(() => Transform.fromJSON({ ...stored, [key]: [1] })).to.throw(/must have 1 number, got 2/);
    });
  }
});
