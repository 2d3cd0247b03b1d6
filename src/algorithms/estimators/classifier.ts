import type { Numbers } from '../../circuit/expressions/values.js';
import { rowLists } from '../../circuit/samples.js';
import { checkList } from '../../support/checks.js';
import type { Stored } from '../../support/format.js';
import { accuracyOf, classesOf, type Label, type Labels, readLabels } from '../../support/labels.js';
import { Estimator, type EstimatorJson, type EstimatorOptions, type FitOptions, type Task } from './estimator.js';

const WHO = 'VariationalClassifier';

function softmax(scores: readonly number[]): number[] {
  const largest = Math.max(...scores);
  const powers = scores.map((score) => Math.exp(score - largest));
  const total = powers.reduce((sum, power) => sum + power);
  return powers.map((power) => power / total);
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
    const taskFor = (samples: number): Task<Label[]> => {
      const { classes, indices } = classesOf(WHO, readLabels(WHO, y, samples));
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
  async score(X: Numbers, y: Labels<Item>): Promise<number> {
    const predicted = await this.predict(X);
    return accuracyOf(readLabels(WHO, y, predicted.length), predicted);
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
