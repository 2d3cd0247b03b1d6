import type { Numbers } from '../../src/circuit/expressions/values.js';
import { determinationOf } from '../../src/support/labels.js';
import { checkSameWidth, mean, readColumns } from './columns.js';

function meanOverOutputs(
  who: string,
  yTrue: Numbers,
  yPred: Numbers,
  score: (errors: number[], truth: number[]) => number,
): number {
  const [truth, predicted] = readColumns(who, yTrue, yPred);
  checkSameWidth(who, truth, predicted);
  return mean(
    truth.map((column, output) =>
      score(
        column.map((value, row) => predicted[output][row] - value),
        column,
      ),
    ),
  );
}

function meanSquare(values: readonly number[]): number {
  return mean(values.map((value) => value * value));
}

export function meanSquaredError(yTrue: Numbers, yPred: Numbers): number {
  return meanOverOutputs('meanSquaredError', yTrue, yPred, meanSquare);
}

export function rootMeanSquaredError(yTrue: Numbers, yPred: Numbers): number {
  return Math.sqrt(meanOverOutputs('rootMeanSquaredError', yTrue, yPred, meanSquare));
}

export function meanAbsoluteError(yTrue: Numbers, yPred: Numbers): number {
  return meanOverOutputs('meanAbsoluteError', yTrue, yPred, (errors) => mean(errors.map(Math.abs)));
}

/** The mean over the outputs. For a constant output it is 1 if the predictions are exact, and otherwise 0. */
export function r2Score(yTrue: Numbers, yPred: Numbers): number {
  return meanOverOutputs('r2Score', yTrue, yPred, (errors, truth) =>
    determinationOf(
      truth,
      truth.map((value, row) => value + errors[row]),
    ),
  );
}
