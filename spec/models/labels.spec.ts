import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { loadModel, saveModel } from 'ketflow/io';
import { activation, losses, model, modelInput, sequential } from 'ketflow/layers';
import { GivenLabels } from '#internal/layers/models/given-labels.js';
import { PROBABILITY, ruleOf, SCORE } from '#internal/layers/models/loss-rules.js';
import { expectClose, expectNoLeak, expectRejection } from '../support/assertions.js';
import { scratchPaths } from '../support/scratch.js';
import { warningsOf } from '../support/warnings.js';
import { batchesOf, column, compiled, echo } from './support.js';

const { log, exp } = Math;
/** The classes no, no, yes, yes. The last prediction of each case is wrong, so the accuracy is 3/4. */
const FORMS = {
  '0/1': [0, 0, 1, 1],
  '±1': [-1, -1, 1, 1],
  '1/2': [1, 1, 2, 2],
  booleans: [false, false, true, true],
  strings: ['cat', 'cat', 'dog', 'dog'],
  'one-hot': [
    [1, 0],
    [1, 0],
    [0, 1],
    [0, 1],
  ],
};
const CHANCES = [0.25, 0.4, 0.8, 0.3];
const ENTROPY = -log(0.75 * 0.6 * 0.8 * 0.3) / 4;
const SCORES = [[-0.5], [-0.25], [0.25], [-0.5]];
const PAIRS = CHANCES.map((chance) => [1 - chance, chance]);
const LOGS = PAIRS.map((pair) => pair.map(log));
const OWN = [
  [losses.hinge, SCORES, (0.5 + 0.75 + 0.75 + 1.5) / 4],
  [losses.binaryCrossentropy, CHANCES.map((chance) => [chance]), ENTROPY],
  [losses.categoricalCrossentropy, PAIRS, ENTROPY],
  [losses.softmaxCrossentropy, LOGS, ENTROPY],
  [losses.negativeLogLikelihood, LOGS, ENTROPY],
];
const TFJS = [
  ['hinge', SCORES, OWN[0][2]],
  ['squaredHinge', SCORES, (0.5 ** 2 + 2 * 0.75 ** 2 + 1.5 ** 2) / 4],
  ['binaryCrossentropy', OWN[1][1], ENTROPY],
  ['sparseCategoricalCrossentropy', PAIRS, ENTROPY],
  [tf.losses.sigmoidCrossEntropy, CHANCES.map((chance) => [log(chance / (1 - chance))]), ENTROPY],
];

describe('labels of every form', () => {
  const newPath = scratchPaths();

  for (const [form, labels] of Object.entries(FORMS)) {
    it(`${form} give the same loss and accuracy, also in batches of one class`, async () => {
      const cases = [
        ...[...OWN, ...TFJS].map((own) => [sequential, ...own]),
        ...OWN.map((own) => [tf.sequential, ...own]),
      ];
      for (const [make, loss, rows, value] of cases) {
        const [xs, ys, expected] = [tf.tensor(rows), tf.tensor(labels), [value, 0.75]];
        const nets = [0, 1, 2, 3].map(() => echo(rows[0].length, { loss }, make));
        const check = (figures) => expectClose(figures, expected, 1e-5, loss.name ?? loss);
        const heard = await warningsOf(() =>
          expectNoLeak(async () => {
            const dataset = batchesOf({ xs: rows, ys: labels }, 2);
            for (const { history } of [
              await nets[0].fit(xs, labels, { batchSize: 1, validationData: [xs, ys] }),
              await nets[1].fitDataset(dataset, { epochs: 1, validationData: dataset }),
            ])
              for (const prefix of ['', 'val_']) check([history[`${prefix}loss`], history[`${prefix}acc`]]);
            tf.tidy(() => check(nets[2].evaluate(xs, ys, { batchSize: 2 })));
            check(await nets[3].trainOnBatch(xs, ys));
          }),
        );
        expect(heard).to.deep.equal([]);
      }
    });

    it(`${form} give the same loss in a call of its own`, async () => {
      const heard = await warningsOf(() => {
        for (const [loss, rows, value] of OWN)
          for (const given of [labels, tf.tensor(labels)])
            expectClose(loss(given, tf.tensor(rows)).mean(), value, 1e-5);
      });
      expect(heard).to.have.length(['1/2', 'strings'].includes(form) ? OWN.length : 0);
    });
  }

  it('keep their meaning in data with one class, also after loading', async () => {
    for (const labels of [FORMS['1/2'], FORMS.strings]) {
      const [net, path] = [echo(1, { loss: losses.hinge }), newPath()];
      await net.fit(tf.tensor(SCORES), labels);
      await saveModel(net, path);
      for (const own of [net, await loadModel(path)]) expectClose(own.evaluate(column(-0.5), [labels[0]]), [0.5, 1]);
    }
  });

  it('may count from 1, or be names, for more classes', () => {
    for (const labels of [
      [1, 3, 2],
      ['a', 'c', 'b'],
      [0, 2, 1],
    ])
      expectClose(echo(3, { loss: losses.softmaxCrossentropy }).evaluate(tf.eye(3), labels), [
        log(2 + exp(1)) - 1 / 3,
        1 / 3,
      ]);
  });

  it('are said where they are guessed, and refused where they cannot be', async () => {
    const [hinged, binary] = [echo(1, { loss: losses.hinge }), echo(1, { loss: losses.binaryCrossentropy })];
    const heard = await warningsOf(async () => {
      expectClose(hinged.evaluate(column(1, 1, 1), [0, 1, 2]), [2 / 3, 2 / 3]);
      expectClose(hinged.evaluate(column(1), [2]), [0, 1]);
      await hinged.trainOnBatch(column(1, 1), [0, 1]);
      await hinged.trainOnBatch(column(1, 1), [1, 2]);
    });
    expect(heard.join('\n')).to.match(
      /not of two classes.*\n.*all labels are 2.*\n.*were 0, 1, and these labels are read as 1, 2/,
    );
    expect(() => binary.evaluate(column(1, 1, 1), [0, 1, 2])).to.throw('must be of two classes, or probabilities');
    expect(() => binary.evaluate(column(1), ['cat'])).to.throw("got 'cat'");
    expect(() => binary.evaluate(column(1, 1), [1, NaN])).to.throw('got NaN');
    expect(() => binary.evaluate(column(1, 1), [1, 'a'])).to.throw('all numbers, all booleans or all strings');
    expect(() => losses.softmaxCrossentropy(column(0), column(1))).to.throw('needs a prediction for each class');
    await expectRejection(
      binary.fit(column(1), tf.ones([1, 3])),
      /predictions of shape \[null, 1\].*got shape \[1, 3\]/,
    );
  });

  it('of two classes are told apart in tensor ops, where a GPU keeps them from being read', () => {
    for (const [rule, loss, rows, value] of [
      [SCORE, ...OWN[0]],
      [PROBABILITY, ...OWN[1]],
    ]) {
      for (const form of ['0/1', '±1', '1/2', 'booleans']) {
        const unread = new GivenLabels('loss', { rule, shape: [4, 1], mayRead: false }, tf.tensor(FORMS[form]));
        expectClose(
          ruleOf(loss)
            .onTargets(unread.targets([0, 1]), tf.tensor(rows))
            .mean(),
          value,
          1e-5,
          form,
        );
      }
    }
  });

  it('stay as they are where they are probabilities', () => {
    expectClose(losses.binaryCrossentropy([0.25, 0.75], column(0.5, 0.25)), [
      log(2),
      -0.75 * log(0.25) - 0.25 * log(0.75),
    ]);
  });

  it('do not broadcast against a column of predictions', async () => {
    expectClose(losses.meanSquaredError(tf.tensor([1, 2]), column(1, 4)), [0, 4]);
    const net = echo(1, { metrics: [] });
    expectClose(await net.evaluateDataset(batchesOf({ xs: [[1], [4]], ys: [1, 2] }, 2)), 2);
  });
});

describe("'accuracy'", () => {
  it('holds a regression’s prediction against the middle of the two classes', () => {
    expectClose(echo(1, {}).evaluate(tf.tensor(SCORES), FORMS['±1'])[1], 0.75);
    expectClose(echo(1, {}).evaluate(column(1.2, 1.4, 1.6, 1.1), FORMS['1/2'])[1], 0.75);
    expectClose(echo(1, {}).evaluate(column(...CHANCES), FORMS.booleans)[1], 0.75);
  });

  it('counts each label of a sample under a binary loss', () => {
    const [xs, ys] = [
      tf.tensor([
        [0.1, 0.2],
        [0.9, 0.4],
      ]),
      [
        [0, 0],
        [1, 1],
      ],
    ];
    for (const make of [sequential, tf.sequential])
      expectClose(echo(2, { loss: losses.binaryCrossentropy }, make).evaluate(xs, ys)[1], 0.75);
  });

  it('follows the loss of each output', () => {
    for (const make of [model, tf.model]) {
      const inputs = [modelInput({ shape: [1] }), modelInput({ shape: [2] })];
      const net = make({ inputs, outputs: inputs.map((x) => activation({}).apply(x)) });
      compiled(net, { loss: [losses.hinge, losses.softmaxCrossentropy], metrics: ['accuracy'] });
      const figures = net.evaluate([tf.tensor(SCORES), tf.tensor(LOGS)], [FORMS['1/2'], [0, 1, 0, 1]]);
      expectClose(figures.slice(3), [0.75, 0.25]);
    }
  });

  it('has siblings that follow the loss too', () => {
    const metrics = ['precision', tf.metrics.recall];
    expectClose(echo(1, { loss: losses.hinge, metrics }).evaluate(tf.tensor(SCORES), FORMS['±1']).slice(1), [1, 0.5]);
    const net = echo(2, { loss: losses.softmaxCrossentropy, metrics: ['ce', tf.metrics.sparseCategoricalAccuracy] });
    expectClose(net.evaluate(tf.tensor(LOGS), FORMS['0/1']), [ENTROPY, ENTROPY, 0.75]);
  });
});
