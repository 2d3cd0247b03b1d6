import type { Numbers } from '../circuit/expressions/values.js';
import { checkNumber, checkRecord, describe } from '../support/checks.js';
import type { Stored } from '../support/format.js';
import { readLabelsAs } from '../support/label-kinds.js';
import { accuracyOf, type Classes, classesOf, type Label, type Labels, readLabels } from '../support/labels.js';
import { pairsOf, range } from '../support/lists.js';
import { type ProgressOptions, ProgressReporter } from '../support/progress.js';
import { KernelMachine, type MachineJson, type MachineOptions } from './machine.js';
import { solveDual } from './smo.js';

const WHO = 'QSVC';

export interface SupportVectorOptions extends MachineOptions {
  /** The penalty on errors, 1 by default. */
  c?: number;
  /** The solver stops when no pair's slopes differ by more than this. The default is 0.001. */
  tolerance?: number;
}

export interface QSVCOptions extends SupportVectorOptions {
  /** A factor on `c` for each class, by its label; or `'balanced'`, which is inverse to the classes' sizes. */
  classWeights?: 'balanced' | Readonly<Record<string, number>>;
}

export function readPenalty(
  who: string,
  { c = 1, tolerance = 1e-3 }: SupportVectorOptions,
): { c: number; tolerance: number } {
  return {
    c: checkNumber(who, 'c', c, { above: 0 }),
    tolerance: checkNumber(who, 'tolerance', tolerance, { above: 0 }),
  };
}

/** A plain copy, which JSON keeps. */
function readClassWeights(given: unknown): QSVCOptions['classWeights'] {
  if (given === 'balanced') return given;
  const weights = checkRecord(WHO, "classWeights, if not 'balanced',", given);
  return Object.fromEntries(
    (weights instanceof Map ? [...weights] : Object.entries(weights)).map(([label, weight]) => [
      label,
      checkNumber(WHO, `the weight of ${describe(label)}`, weight, { above: 0 }),
    ]),
  );
}

function weightsOf({ classes, indices }: Classes, given: QSVCOptions['classWeights'] = {}): number[] {
  if (given === 'balanced')
    return classes.map(
      (_, label) => indices.length / classes.length / indices.filter((index) => index === label).length,
    );
  const unknown = Object.keys(given).find((name) => !classes.map(String).includes(name));
  if (unknown !== undefined) throw new RangeError(`${WHO}: classWeights names ${describe(unknown)}, which is no label`);
  return classes.map((label) => (Object.hasOwn(given, String(label)) ? given[String(label)] : 1));
}

/**
 * A support vector classifier on a quantum kernel. With more than two classes, each pair votes.
 *
 * @example
 * const svc = await new QSVC({ kernel, c: 10 }).fit(X, labels);
 * await svc.predict(newX);
 */
export class QSVC<Item extends Label = Label> extends KernelMachine<QSVCOptions> {
  constructor(options: QSVCOptions) {
    super(WHO, options, ['c', 'tolerance', 'classWeights']);
    readPenalty(WHO, options);
    if (options.classWeights !== undefined) this.options.classWeights = readClassWeights(options.classWeights);
  }

  static fromJSON(json: Stored<MachineJson>): QSVC {
    return KernelMachine.restore(WHO, json, (options) => new QSVC(options));
  }

  /** In ascending order. */
  get classes(): Item[] {
    return [...(this.fitted().classes as Item[])];
  }

  async fit(X: Numbers, y: Labels<Item>, options: ProgressOptions = {}): Promise<this> {
    const samples = this.readSamples(X);
    const { classes, indices } = classesOf(WHO, readLabels(WHO, y, samples.count));
    const [{ c, tolerance }, weights, pairs] = [
      readPenalty(WHO, this.options),
      weightsOf({ classes, indices }, this.options.classWeights),
      pairsOf(range(classes.length)),
    ];
    return this.fitWith(samples, options, async (training) => {
      const [coefficients, intercepts]: [number[][], number[]] = [[], []];
      const reporter = new ProgressReporter(WHO, pairs.length, options);
      try {
        for (const [done, [low, high]] of pairs.entries()) {
          const members = range(samples.count).filter((sample) => indices[sample] === low || indices[sample] === high);
          const bounds = members.map((sample) => (indices[sample] === high ? c : -c) * weights[indices[sample]]);
          const problem = {
            samples: members,
            linear: bounds.map((bound) => -Math.sign(bound)),
            lower: bounds.map((bound) => Math.min(0, bound)),
            upper: bounds.map((bound) => Math.max(0, bound)),
          };
          const { beta, intercept } = await solveDual(WHO, problem, training, tolerance, () => reporter.update(done));
          const all = new Float64Array(samples.count);
          for (const [position, sample] of members.entries()) all[sample] = beta[position];
          coefficients.push(training.toBasis(all));
          intercepts.push(intercept);
          await reporter.update(done + 1);
        }
      } finally {
        reporter.finish();
      }
      return { coefficients, intercepts, classes };
    });
  }

  /**
   * With two classes, a number for each sample that is positive for the later one. With more, a list of such numbers
   * for the pairs (0, 1), (0, 2), …, (1, 2), ….
   */
  async decisionFunction(X: Numbers, options: ProgressOptions = {}): Promise<number[] | number[][]> {
    const outputs = await this.outputs(X, options);
    return this.classes.length === 2 ? outputs.flat() : outputs;
  }

  async predict(X: Numbers, options: ProgressOptions = {}): Promise<Item[]> {
    const { classes } = this;
    const pairs = pairsOf(range(classes.length));
    return (await this.outputs(X, options)).map((decisions) => {
      const votes = classes.map(() => 0);
      for (const [pair, [low, high]] of pairs.entries()) votes[decisions[pair] > 0 ? high : low]++;
      return classes[votes.indexOf(Math.max(...votes))];
    });
  }

  /** The accuracy. */
  async score(X: Numbers, y: Labels, options: ProgressOptions = {}): Promise<number> {
    return accuracyOf(readLabelsAs(WHO, y, this.readSamples(X).count, this.classes), await this.predict(X, options));
  }
}
