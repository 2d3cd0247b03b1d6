import type { Numbers } from '../../circuit/expressions/values.js';
import { rowLists } from '../../circuit/samples.js';
import { checkList, describe } from '../../support/checks.js';
import type { Stored } from '../../support/format.js';
import { labelsText, readLabelsAs } from '../../support/label-kinds.js';
import {
  accuracyOf,
  type Classes,
  classesOf,
  distinctLabels,
  type Label,
  type Labels,
  positionsOf,
  readLabelRows,
  readLabels,
} from '../../support/labels.js';
import { sameList } from '../../support/lists.js';
import { warn } from '../../support/warnings.js';
import { Estimator, type EstimatorJson, type EstimatorOptions, type FitOptions, type Task } from './estimator.js';

const WHO = 'VariationalClassifier';

function softmax(scores: readonly number[]): number[] {
  const largest = Math.max(...scores);
  const powers = scores.map((score) => Math.exp(score - largest));
  const total = powers.reduce((sum, power) => sum + power);
  return powers.map((power) => power / total);
}

/** The classes of a warm start: the fitted ones, unless the labels are a full set of others, which take over their outputs. */
function classesAfter(fitted: Label[], y: Labels, samples: number): Classes {
  const rows = readLabelRows(WHO, y, samples);
  const own = distinctLabels(rows.flat());
  if (rows[0].length === 1 && own.length === fitted.length && !sameList(own, fitted)) {
    warn(WHO, `the classes ${labelsText(own)} go on from the weights of ${labelsText(fitted)}, in that order`);
    return classesOf(WHO, rows.flat());
  }
  const labels = readLabelsAs(WHO, rows, samples, fitted);
  const indices = positionsOf(labels, fitted);
  if (!indices.includes(-1)) return { classes: fitted, indices };
  throw new RangeError(
    `${WHO}: a warm start keeps the classes ${labelsText(fitted)}, and got ${describe(labels[indices.indexOf(-1)])}; fit afresh to add a class`,
  );
}

/**
 * A classifier that needs no model code. It minimizes the cross-entropy of a softmax over the readout.
 *
 * @example
 * const classifier = await new VariationalClassifier({ seed: 1 }).fit(X, labels);
 * await classifier.predict(newX);
 */
export class VariationalClassifier<Item extends Label = Label> extends Estimator<Label[]> {
  constructor(options: EstimatorOptions = {}) {
    super(WHO, options);
  }

  static fromJSON(json: Stored<EstimatorJson>): VariationalClassifier {
    return Estimator.restore(WHO, json, (options) => new VariationalClassifier(options));
  }

  /** In ascending order. */
  get classes(): Item[] {
    return [...(this.targets as Item[])];
  }

  async fit(X: Numbers, y: Labels<Item>, options: FitOptions = {}): Promise<this> {
    const taskFor = (samples: number, kept?: Label[]): Task<Label[]> => {
      const { classes, indices } = kept ? classesAfter(kept, y, samples) : classesOf(WHO, readLabels(WHO, y, samples));
      return {
        targets: classes,
        loss: (sample, scores, slopes) => {
          const chances = softmax([...scores]);
          slopes.set(chances.map((chance, index) => chance - Number(index === indices[sample])));
          // The likeliest class cannot underflow, and the others follow from their scores.
          return Math.max(...scores) - Math.log(Math.max(...chances)) - scores[indices[sample]];
        },
      };
    };
    return this.fitWith(X, taskFor, options);
  }

  /** For each sample, the probability of each of `classes`. */
  async predictProbabilities(X: Numbers): Promise<number[][]> {
    return rowLists(this.outputs(X)).map(softmax);
  }

  async predict(X: Numbers): Promise<Item[]> {
    const { classes } = this;
    return rowLists(this.outputs(X)).map((scores) => classes[scores.indexOf(Math.max(...scores))]);
  }

  /** The accuracy. */
  async score(X: Numbers, y: Labels): Promise<number> {
    const predicted = await this.predict(X);
    return accuracyOf(readLabelsAs(WHO, y, predicted.length, this.classes), predicted);
  }

  /** @internal */
  protected readTargets(who: string, stored: unknown): Label[] {
    return classesOf(who, readLabels(who, stored, checkList(who, 'the classes', stored).length)).classes;
  }

  /** @internal */
  protected outputCount(classes: Label[]): number {
    return classes.length;
  }
}
