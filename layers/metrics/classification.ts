import type { Numbers } from '../../src/circuit/expressions/values.js';
import { checkChoice, checkInteger, checkNumber, checkOptions } from '../../src/support/checks.js';
import { groupBy, range } from '../../src/support/lists.js';
import { checkSameWidth, mean, readColumns, sum } from './columns.js';

const AVERAGES = ['binary', 'micro', 'macro', 'weighted'] as const;
const MOST_CLASSES = 4096;

export interface ClassificationOptions {
  /** The default is `'binary'` (of class 1) where there are no other classes than 0 and 1, and otherwise `'macro'`. */
  average?: (typeof AVERAGES)[number];
  /** Whether each column is a label of its own, which a sample may have or not. */
  multiLabel?: boolean;
  /** From which score on a single column, or a label, counts as predicted. The default is 0.5. */
  threshold?: number;
}

/** One class against the rest: for each sample, 1 or 0, and its prediction or score. */
interface Problem {
  readonly truth: readonly number[];
  readonly predicted: readonly number[];
}

function highestColumns(columns: readonly number[][]): number[] {
  return columns[0].map((_, row) =>
    columns.reduce((best, column, index) => (column[row] > columns[best][row] ? index : best), 0),
  );
}

function trueClasses(who: string, truth: readonly number[][]): number[] {
  if (truth.length === 1)
    return truth[0].map((label, row) =>
      checkInteger(who, `yTrue[${row}], as a class,`, label, { min: 0, below: MOST_CLASSES }),
    );
  const offender = truth[0].findIndex((_, row) => truth.filter((column) => column[row] !== 0).length !== 1);
  if (offender >= 0)
    throw new RangeError(
      `${who}: row ${offender} of yTrue is not one-hot; for several labels on a sample, pass multiLabel: true`,
    );
  return highestColumns(truth);
}

/** A single column of predictions holds classes where all are integers, and otherwise scores for class 1. */
function classesOf(
  who: string,
  yTrue: Numbers,
  yPred: Numbers,
  threshold = 0.5,
): [truth: number[], predicted: number[]] {
  const [truth, predicted] = readColumns(who, yTrue, yPred);
  const classes = trueClasses(who, truth);
  if (predicted.length > 1) return [classes, highestColumns(predicted)];
  if (predicted[0].every((value) => Number.isInteger(value) && value >= 0 && value < MOST_CLASSES))
    return [classes, predicted[0]];
  if (classes.some((label) => label > 1))
    throw new RangeError(`${who}: with more than two classes, yPred must be classes or have a column for each`);
  return [classes, predicted[0].map((score) => Number(score >= checkNumber(who, 'threshold', threshold)))];
}

function labelProblems(who: string, yTrue: Numbers, yPred: Numbers, predict: (score: number) => number): Problem[] {
  const [truth, predicted] = readColumns(who, yTrue, yPred);
  checkSameWidth(who, truth, predicted);
  if (truth.flat().some((label) => label !== 0 && label !== 1))
    throw new RangeError(`${who}: with multiLabel, yTrue must hold only 0 and 1`);
  return truth.map((column, label) => ({ truth: column, predicted: predicted[label].map(predict) }));
}

function against(labels: readonly number[], label: number): number[] {
  return labels.map((other) => Number(other === label));
}

/** `classes` are those of the problems, or undefined for labels. */
function averaged(
  who: string,
  problems: readonly Problem[],
  classes: readonly number[] | undefined,
  options: ClassificationOptions,
  score: (problem: Problem) => number,
): number {
  const isBinary = classes?.every((label) => label <= 1) ?? false;
  const average = checkChoice(who, 'average', options.average ?? (isBinary ? 'binary' : 'macro'), AVERAGES);
  if (average === 'binary') {
    if (!isBinary)
      throw new RangeError(
        `${who}: average 'binary' needs the classes 0 and 1 alone; use 'micro', 'macro' or 'weighted'`,
      );
    return classes?.includes(1) ? score(problems[classes.indexOf(1)]) : 0;
  }
  if (average === 'micro')
    return score({
      truth: problems.flatMap(({ truth }) => truth),
      predicted: problems.flatMap(({ predicted }) => predicted),
    });
  const weights = problems.map(({ truth }) => (average === 'macro' ? 1 : sum(truth)));
  return sum(problems.map((problem, index) => weights[index] * score(problem))) / (sum(weights) || 1);
}

type Metric = (yTrue: Numbers, yPred: Numbers, options?: ClassificationOptions) => number;

/** A score from the counts of hits, of true members and of predicted members. Where it is 0/0, it counts as 0. */
function countingMetric(who: string, ratio: (hits: number, members: number, predictions: number) => number): Metric {
  return (yTrue: Numbers, yPred: Numbers, options: ClassificationOptions = {}): number => {
    const { multiLabel, threshold = 0.5 } = checkOptions(who, options, ['average', 'multiLabel', 'threshold']);
    const score = ({ truth, predicted }: Problem): number =>
      ratio(sum(truth.map((member, row) => member * predicted[row])), sum(truth), sum(predicted)) || 0;
    if (multiLabel)
      return averaged(
        who,
        labelProblems(who, yTrue, yPred, (value) => Number(value >= threshold)),
        undefined,
        options,
        score,
      );
    const [truth, predicted] = classesOf(who, yTrue, yPred, threshold);
    const classes = [...new Set([...truth, ...predicted])];
    return averaged(
      who,
      classes.map((label) => ({ truth: against(truth, label), predicted: against(predicted, label) })),
      classes,
      options,
      score,
    );
  };
}

export const precision = countingMetric('precision', (hits, _members, predictions) => hits / predictions);
export const recall = countingMetric('recall', (hits, members) => hits / members);
export const f1Score = countingMetric('f1Score', (hits, members, predictions) => (2 * hits) / (members + predictions));

/** With `multiLabel`, a sample is right only if all its labels are. */
export function accuracy(yTrue: Numbers, yPred: Numbers, options: Omit<ClassificationOptions, 'average'> = {}): number {
  const { multiLabel, threshold = 0.5 } = checkOptions('accuracy', options, ['multiLabel', 'threshold']);
  const [truth, predicted] = multiLabel ? [] : classesOf('accuracy', yTrue, yPred, threshold);
  const problems =
    truth && predicted
      ? [{ truth, predicted }]
      : labelProblems('accuracy', yTrue, yPred, (value) => Number(value >= threshold));
  return mean(
    problems[0].truth.map((_, row) =>
      Number(problems.every((problem) => problem.truth[row] === problem.predicted[row])),
    ),
  );
}

/** Row i, column j counts the samples of class i that were predicted as class j. */
export function confusionMatrix(yTrue: Numbers, yPred: Numbers, options: { threshold?: number } = {}): number[][] {
  const [truth, predicted] = classesOf(
    'confusionMatrix',
    yTrue,
    yPred,
    checkOptions('confusionMatrix', options, ['threshold']).threshold,
  );
  const widths = readColumns('confusionMatrix', yTrue, yPred).map(({ length }) => length);
  const classes = range(
    [...truth, ...predicted].reduce((count, label) => Math.max(count, label + 1), Math.max(2, ...widths)),
  );
  const counts = classes.map(() => classes.map(() => 0));
  for (const [row, label] of truth.entries()) counts[label][predicted[row]]++;
  return counts;
}

/** The chance that a member scores above a non-member, with ties counting half. */
function areaUnderCurve({ truth, predicted }: Problem): number {
  const members = sum(truth);
  if (members === 0 || members === truth.length)
    throw new RangeError('rocAuc: each class needs samples in it and samples outside it');
  let [wins, below] = [0, 0];
  for (const tied of groupBy(
    range(truth.length).sort((a, b) => predicted[a] - predicted[b]),
    (row) => predicted[row],
  ).values()) {
    const hits = sum(tied.map((row) => truth[row]));
    wins += hits * (below + (tied.length - hits) / 2);
    below += tied.length - hits;
  }
  return wins / (members * below);
}

/** From scores: one column for class 1, or one for each class, which is then held against the rest. */
export function rocAuc(yTrue: Numbers, yPred: Numbers, options: Omit<ClassificationOptions, 'threshold'> = {}): number {
  const who = 'rocAuc';
  if (checkOptions(who, options, ['average', 'multiLabel']).multiLabel) {
    return averaged(
      who,
      labelProblems(who, yTrue, yPred, (score) => score),
      undefined,
      options,
      areaUnderCurve,
    );
  }
  const [truth, scores] = readColumns(who, yTrue, yPred);
  const [labels, classes] = [trueClasses(who, truth), scores.length === 1 ? [1] : range(scores.length)];
  if (labels.some((label) => label > classes[classes.length - 1]))
    throw new RangeError(`${who}: yPred needs a column of scores for each class`);
  return averaged(
    who,
    classes.map((label, column) => ({ truth: against(labels, label), predicted: scores[column] })),
    classes,
    options,
    areaUnderCurve,
  );
}
