import { Scaler } from '../../../datasets/scalers.js';
import type { Numbers } from '../../circuit/expressions/values.js';
import { rowLists } from '../../circuit/samples.js';
import type { Stored } from '../../support/format.js';
import { determinationOf, type Labels, readTargets } from '../../support/labels.js';
import { Estimator, type EstimatorJson, type EstimatorOptions, type FitOptions, type Task } from './estimator.js';

const WHO = 'VariationalRegressor';

/**
 * A regressor that needs no model code. It minimizes the squared error of the standardized targets.
 *
 * @example
 * const regressor = await new VariationalRegressor({ seed: 1 }).fit(X, targets);
 */
export class VariationalRegressor extends Estimator<Scaler> {
  constructor(options: EstimatorOptions = {}) {
    super(WHO, options);
  }

  static fromJSON(json: Stored<EstimatorJson>): VariationalRegressor {
    return Estimator.restore(WHO, json, (options) => new VariationalRegressor(options));
  }

  async fit(X: Numbers, y: Labels<number>, options: FitOptions = {}): Promise<this> {
    const taskFor = (samples: number, kept?: Scaler): Task<Scaler> => {
      const column = readTargets(WHO, y, samples).map((target) => [target]);
      const scaler = kept ?? Scaler.standard(column);
      const scaled = scaler.transform(column).flat();
      return {
        targets: scaler,
        loss: (sample, [output], slopes) => {
          slopes[0] = 2 * (output - scaled[sample]);
          return (output - scaled[sample]) ** 2;
        },
      };
    };
    return this.fitWith(X, taskFor, options);
  }

  async predict(X: Numbers): Promise<number[]> {
    return this.targets.inverseTransform(rowLists(this.outputs(X))).flat();
  }

  /** R². */
  async score(X: Numbers, y: Labels<number>): Promise<number> {
    const predicted = await this.predict(X);
    return determinationOf(readTargets(WHO, y, predicted.length), predicted);
  }

  /** @internal */
  protected readTargets(_: string, stored: unknown): Scaler {
    return Scaler.fromJSON(stored as string);
  }

  /** @internal */
  protected outputCount(): number {
    return 1;
  }
}
