import { expect } from 'chai';
import { Circuit, input, weight } from 'ketflow';
import { VariationalClassifier } from 'ketflow/algorithms';
import { alignKernel, alignment, fidelityKernel, QSVC } from 'ketflow/kernels';
import { expectClose, expectRejection, numbers } from '../support/assertions.js';
import { LABEL_FORMS } from '../support/label-forms.js';
import { warningsOf } from '../support/warnings.js';

const circuit = new Circuit(1).ry(input('x', [1]).at(0).mul(weight('w').at()), 0);
const kernel = fidelityKernel(circuit, { weights: { w: 1 } });
const X = [[3], [0], [0.2], [2.8], [2.9]];
const indices = [1, 0, 0, 1, 1];

describe('labels in classifiers', () => {
  for (const [make, outputs] of [
    [() => new QSVC({ kernel }), 'decisionFunction'],
    [() => new VariationalClassifier({ circuit, seed: 1, l2: 0.01 }), 'predictProbabilities'],
  ]) {
    const { name } = make().constructor;

    it(`give ${name} the same fit in every form, and are never scored wrongly in silence`, async () => {
      const expected = await (await make().fit(X, indices))[outputs](X);
      for (const [fitName, writeForFit] of Object.entries(LABEL_FORMS)) {
        const classifier = await make().fit(X, writeForFit(indices));
        expect(await classifier[outputs](X), fitName).to.deep.equal(expected);
        for (const [scoreName, write] of Object.entries(LABEL_FORMS)) {
          let score;
          const warnings = await warningsOf(async () => {
            score = await classifier.score(X, write([0, ...indices.slice(1)]));
          });
          if (fitName === scoreName) expect([score, warnings]).to.deep.equal([0.8, []]);
          if (score === 0.8) continue;
          expect([fitName, scoreName]).to.include('1/2');
          expect(warnings.join()).to.include('only equal ones count');
        }
      }
    });

    it(`are refused by ${name} where nothing tells which class they mean`, async () => {
      const classifier = await make().fit(X, LABEL_FORMS.strings(indices));
      await expectRejection(classifier.score(X, [0, 1, 2, 0, 0]), /nothing tells which is which/);
      await expectRejection(classifier.score([[0]], [[0, 0, 1]]), /one-hot labels have 3 columns/);
    });
  }
});

describe('labels in alignment', () => {
  const K = [
    [1, 0.5, 0],
    [0.5, 1, 0],
    [0, 0, 1],
  ];

  it('mean the same in every form', async () => {
    const warnings = await warningsOf(() => {
      for (const [name, write] of Object.entries(LABEL_FORMS)) {
        const options = name === '1/2' ? { labelType: 'class' } : {};
        expectClose(alignment(K, write([0, 0, 1]), options), 4 / (3 * Math.sqrt(3.5)), 1e-6, name);
      }
      expectClose(
        alignment(K, [
          [1, 0, 0],
          [1, 0, 0],
          [0, 0, 1],
        ]),
        4 / (3 * Math.sqrt(3.5)),
        1e-6,
      );
    });
    expect(warnings).to.deep.equal([]);
  });

  it('warn where numbers could be classes or targets', async () => {
    for (const [labels, labelType, reading] of [
      [[1, 1, 2], 'number', /1, 2 are read as real targets/],
      [[2, 0, 1], 'class', /0, 1, 2 are read as classes/],
    ]) {
      const values = [];
      expect((await warningsOf(() => values.push(numbers(alignment(K, labels))))).join()).to.match(reading);
      expect(await warningsOf(() => values.push(numbers(alignment(K, labels, { labelType }))))).to.deep.equal([]);
      expect(values[0]).to.deep.equal(values[1]);
    }
    expect(await warningsOf(() => alignment(K, [0.3, 1.2, 2]))).to.deep.equal([]);
  });

  it('of 1/2 pull the classes apart once labelType says what they are', async () => {
    const align = (options) => alignKernel(kernel, [0, 0, 1, 1], [1, 1, 2, 2], { start: { w: 2 }, ...options });
    expect((await warningsOf(align)).join()).to.include('pass labelType');
    expect((await align({ labelType: 'class' })).kernel.evaluate([0], [1])).to.be.below(1e-6);
  });
});
