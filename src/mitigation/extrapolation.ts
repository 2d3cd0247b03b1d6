import { checkChoice, checkInteger, checkList, checkNumber, checkOptions } from '../support/checks.js';

/** Zero-noise extrapolation: the circuit runs with its noise scaled up by folding, and the results are fitted back to none. */
export interface Mitigation {
  /** Factors on the number of gates, from 1. The default is [1, 3, 5]. */
  readonly scales?: readonly number[];
  /** `'global'` (the default) repeats U†U, and `'local'` repeats G†G after each gate. */
  readonly folding?: 'global' | 'local';
  /** The default is `'richardson'`, a polynomial through all points. */
  readonly extrapolation?: 'linear' | 'richardson' | 'exponential';
  /** For `'exponential'`: the value under endless noise, 0 by default. */
  readonly asymptote?: number;
}

const MOST_SCALES = 16;

export function readMitigation(who: string, given: Mitigation): Required<Mitigation> {
  const {
    scales = [1, 3, 5],
    folding = 'global',
    extrapolation = 'richardson',
    asymptote = 0,
  } = checkOptions(who, given, ['scales', 'folding', 'extrapolation', 'asymptote']);
  const list = checkList(who, 'scales', scales).map((scale) => checkNumber(who, 'each scale', scale, { min: 1 }));
  checkInteger(who, 'the number of scales', list.length, { min: 2, max: MOST_SCALES });
  return {
    scales: list,
    folding: checkChoice(who, 'folding', folding, ['global', 'local']),
    extrapolation: checkChoice(who, 'extrapolation', extrapolation, ['linear', 'richardson', 'exponential']),
    asymptote: checkNumber(who, 'asymptote', asymptote),
  };
}

function interceptWeights(scales: readonly number[]): number[] {
  const mean = scales.reduce((sum, scale) => sum + scale) / scales.length;
  const spread = scales.reduce((sum, scale) => sum + (scale - mean) ** 2, 0);
  return scales.map((scale) => 1 / scales.length - (mean * (scale - mean)) / spread);
}

/** The value at 0 is this weighted sum of the values, or for an exponential, of their logarithms. */
export function fitWeights(scales: readonly number[], extrapolation: Mitigation['extrapolation']): number[] {
  const lagrange = (own: number): number =>
    scales.reduce((product, scale) => (scale === own ? product : (product * scale) / (scale - own)), 1);
  return extrapolation === 'richardson' ? scales.map(lagrange) : interceptWeights(scales);
}

/** From the values at the scales to the value at 0, and its slope for each of them. */
export function extrapolator(
  scales: readonly number[],
  { extrapolation, asymptote }: Required<Mitigation>,
): (values: number[]) => { value: number; slopes: number[] } {
  const weights = fitWeights(scales, extrapolation);
  const weighted = (values: readonly number[]): number =>
    values.reduce((sum, value, index) => sum + weights[index] * value, 0);
  return (values) => {
    const gaps = values.map((value) => value - asymptote);
    // Values on both sides of the asymptote fit no exponential, and get the line.
    if (extrapolation !== 'exponential' || !gaps.every((gap) => gap * gaps[0] > 0))
      return { value: weighted(values), slopes: weights };
    const gap = Math.sign(gaps[0]) * Math.exp(weighted(gaps.map((each) => Math.log(Math.abs(each)))));
    return { value: asymptote + gap, slopes: gaps.map((each, index) => (gap * weights[index]) / each) };
  };
}
