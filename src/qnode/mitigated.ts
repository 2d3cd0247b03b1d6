import { NoiseModel } from '../circuit/channels/noise-model.js';
import { extrapolator, type Mitigation } from '../mitigation/extrapolation.js';
import { folded, scaledMisreading } from '../mitigation/folding.js';
import type { CompiledQuery, Evaluation } from './compiled-query.js';
import { Query } from './query.js';

export type Evaluable = Pick<CompiledQuery, 'evaluate'>;

/** A query for each scale. `places` tells which of the original's arrays its own are. */
export function foldedQueries(
  query: Query,
  mitigation: Required<Mitigation>,
): { scales: number[]; folds: { query: Query; places: number[] }[] } {
  const { who, arrays } = query;
  const { circuit, measurement, noise, shots, method } = query.source;
  const readoutOnly = noise && NoiseModel.fromJSON({ ...noise.toJSON(), rules: [] });
  const folds = mitigation.scales.map((scale) => folded(who, circuit, noise, scale, mitigation.folding));
  const scales = folds.map(({ scale }) => scale);
  if (new Set(scales).size < scales.length) {
    throw new RangeError(
      `${who}: with this circuit's gates the scales come to ${scales.join(', ')}, and they must differ`,
    );
  }
  const queries = folds.map(
    (fold) =>
      new Query(who, fold.circuit, measurement, {
        noise: readoutOnly,
        shots,
        method,
        misreading: noise && scaledMisreading(who, noise, fold.scale),
      }),
  );
  const placesOf = (own: Query): number[] =>
    own.arrays.map(({ name }) => arrays.findIndex((array) => array.name === name));
  return { scales, folds: queries.map((own) => ({ query: own, places: placesOf(own) })) };
}

/** Zero-noise extrapolation over folded copies of a query. It takes values as the query does. */
export function mitigated(
  query: Query,
  mitigation: Required<Mitigation>,
  compile: (folded: Query) => Evaluable,
): Evaluable {
  const { scales, folds } = foldedQueries(query, mitigation);
  const extrapolate = extrapolator(scales, mitigation);
  const runs = folds.map(({ query: own, places }) => ({ compiled: compile(own), places }));

  return {
    evaluate(values, rows): Evaluation {
      const evaluations = runs.map(({ compiled, places }) =>
        compiled.evaluate(
          places.map((place) => values[place]),
          rows,
        ),
      );
      const fits = Array.from(evaluations[0].outputs, (_, at) =>
        extrapolate(evaluations.map(({ outputs }) => outputs[at])),
      );
      const pullBack: Evaluation['pullBack'] = (upstream) => (wanted) => {
        const totals = values.map(({ data }) => new Float64Array(data.length));
        for (const [run, { places }] of runs.entries()) {
          const gradients = evaluations[run].pullBack(upstream.map((slope, at) => slope * fits[at].slopes[run]))(
            places.map((place) => wanted[place]),
          );
          for (const [array, place] of places.entries())
            totals[place] = totals[place].map((total, at) => total + gradients[array][at]);
        }
        return totals;
      };
      return { outputs: Float64Array.from(fits, ({ value }) => value), pullBack };
    },
  };
}
