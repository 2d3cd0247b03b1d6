import type { Numbers } from '../circuit/expressions/values.js';
import { checkNumber } from '../support/checks.js';
import type { Stored } from '../support/format.js';
import { determinationOf, type Labels, readTargets } from '../support/labels.js';
import { range } from '../support/lists.js';
import { type ProgressOptions, ProgressReporter } from '../support/progress.js';
import { KernelMachine, type MachineJson, type MachineOptions } from './machine.js';
import { readPenalty, type SupportVectorOptions } from './qsvc.js';
import { solveDual } from './smo.js';

export abstract class KernelRegressor<Options extends MachineOptions> extends KernelMachine<Options> {
  async predict(X: Numbers, options: ProgressOptions = {}): Promise<number[]> {
    return (await this.outputs(X, options)).flat();
  }

  /** R². */
  async score(X: Numbers, y: Labels<number>, options: ProgressOptions = {}): Promise<number> {
    return determinationOf(readTargets('score', y, this.readSamples(X).count), await this.predict(X, options));
  }
}

export interface QSVROptions extends SupportVectorOptions {
  /** Errors up to this size cost nothing. The default is 0.1. */
  epsilon?: number;
}

/**
 * Support vector regression on a quantum kernel.
 *
 * @example
 * const svr = await new QSVR({ kernel, epsilon: 0.01 }).fit(X, targets);
 */
export class QSVR extends KernelRegressor<QSVROptions> {
  constructor(options: QSVROptions) {
    super('QSVR', options, ['c', 'tolerance', 'epsilon']);
    readPenalty('QSVR', options);
    checkNumber('QSVR', 'epsilon', options.epsilon ?? 0, { min: 0 });
  }

  static fromJSON(json: Stored<MachineJson>): QSVR {
    return KernelMachine.restore('QSVR', json, (options) => new QSVR(options));
  }

  async fit(X: Numbers, y: Labels<number>, options: ProgressOptions = {}): Promise<this> {
    const samples = this.readSamples(X);
    const [targets, { c, tolerance }, { epsilon = 0.1 }] = [
      readTargets('QSVR', y, samples.count),
      readPenalty('QSVR', this.options),
      this.options,
    ];
    // Each sample has one variable for lying above the tube, and one for lying below it.
    const twice = (above: (target: number) => number, below: (target: number) => number): number[] => [
      ...targets.map(above),
      ...targets.map(below),
    ];
    const problem = {
      samples: [...range(samples.count), ...range(samples.count)],
      linear: twice(
        (target) => epsilon - target,
        (target) => -epsilon - target,
      ),
      lower: twice(
        () => 0,
        () => -c,
      ),
      upper: twice(
        () => c,
        () => 0,
      ),
    };
    return this.fitWith(samples, options, async (training) => {
      const reporter = new ProgressReporter('QSVR', 1, options);
      const { beta, intercept } = await solveDual('QSVR', problem, training, tolerance, () =>
        reporter.update(0),
      ).finally(() => reporter.finish());
      const sums = beta.subarray(0, samples.count).map((above, sample) => above + beta[samples.count + sample]);
      return { coefficients: [training.toBasis(sums)], intercepts: [intercept] };
    });
  }
}

export interface KernelRidgeOptions extends MachineOptions {
  /** The penalty on the function's squared norm, 1 by default. */
  alpha?: number;
}

/**
 * Kernel ridge regression. As in scikit-learn, it has no intercept.
 *
 * @example
 * const ridge = await new KernelRidge({ kernel, alpha: 0.01 }).fit(X, targets);
 */
export class KernelRidge extends KernelRegressor<KernelRidgeOptions> {
  constructor(options: KernelRidgeOptions) {
    super('KernelRidge', options, ['alpha']);
    checkNumber('KernelRidge', 'alpha', options.alpha ?? 1, { above: 0 });
  }

  static fromJSON(json: Stored<MachineJson>): KernelRidge {
    return KernelMachine.restore('KernelRidge', json, (options) => new KernelRidge(options));
  }

  async fit(X: Numbers, y: Labels<number>, options: ProgressOptions = {}): Promise<this> {
    const samples = this.readSamples(X);
    const targets = readTargets('KernelRidge', y, samples.count);
    return this.fitWith(samples, options, async (training) => ({
      coefficients: [training.ridge(targets, this.options.alpha ?? 1)],
      intercepts: [0],
    }));
  }
}
