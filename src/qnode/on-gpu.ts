/** A qnode's call on tfjs's own WebGPU device. Nothing is read back, so a value that the CPU would refuse shows as NaN. */
import * as tf from '@tensorflow/tfjs';
import { sumOf, times } from '../circuit/expressions/algebra.js';
import type { Scalar } from '../circuit/expressions/expression.js';
import { input } from '../circuit/expressions/parameters.js';
import { Worksheet } from '../circuit/expressions/worksheet.js';
import type { SharedLink } from '../engines/gpu/device/shared-link.js';
import { CHUNK_BYTES, GpuRunner } from '../engines/gpu/runner.js';
import { GpuSampler } from '../engines/gpu/sampler.js';
import { GpuWorksheet } from '../engines/gpu/worksheet.js';
import { planOf } from '../engines/plan/plan.js';
import { probedGradient } from '../gradients/stencil-tensors.js';
import { tensorExtrapolator } from '../mitigation/extrapolation-tensors.js';
import { range, unusedName } from '../support/lists.js';
import { type GradientsOf, isRecording, onceDifferentiable } from './autodiff.js';
import { type Bindings, numbersOf } from './bindings.js';
import { GpuFunctions } from './gpu-functions.js';
import { foldedQueries } from './mitigated.js';
import { rowsOf, varianceOf } from './on-tensors.js';
import type { Settings } from './options.js';
import { isDifferentiable, type Query } from './query.js';
import type { Combination } from './readout.js';

/** From each array as [rows, size] or [1, size] to [rows, outputs]. */
type TableFunction = (arrays: readonly tf.Tensor[], rows: number) => tf.Tensor;

function each(gradients: readonly tf.Tensor[]): (input: number) => tf.Tensor {
  return (input) => gradients[input];
}

/** The sums of a combination, as a worksheet of the query's arrays and then the readings. */
function sumsOf({ who, arrays, formulas, routine }: Query, { outputs, variance, summands }: Combination): GpuWorksheet {
  const readings = input(unusedName('readings', arrays), [routine.outputWidth]);
  const sums = range(variance ? 2 * outputs : outputs).map((): Scalar[] => []);
  for (const { sum, reading, factor, column } of summands)
    sums[sum].push(
      times(column === undefined ? factor : formulas.columns[column], reading === undefined ? 1 : readings.at(reading)),
    );
  return new GpuWorksheet(new Worksheet(who, sums.map(sumOf), [...arrays, readings]));
}

function compile(query: Query, settings: Settings, link: SharedLink): TableFunction {
  const { who, routine, formulas, arrays: declared } = query;
  const { read, combination } = query.readout;
  const { shots, random } = settings;
  const [on, stencil] = [new GpuFunctions(who, link), settings.stencilFor(query)];
  const worksheet = new GpuWorksheet(formulas.withMargins(), routine.inputWidth);
  const engine =
    shots && read.kind !== 'amplitudes'
      ? new GpuSampler(who, query.unread, read, link.gpu, { shots, random, noise: query.source.noise })
      : new GpuRunner(who, planOf(routine, 'fixed'), link.gpu);
  const sums = combination && sumsOf(query, combination);

  const readingsOf: TableFunction = (arrays, rows) => {
    const owner = isRecording() && !stencil ? {} : undefined;
    engine.check(owner !== undefined);
    const gradientsOf: GradientsOf = (upstream, saved) => {
      const table = on.columns(worksheet, saved, rows);
      if (!stencil)
        return each(on.arrayGradients(worksheet, saved, on.adjoint(engine as GpuRunner, table, upstream, owner)));
      // Shifts are paid for, so each array waits to be asked.
      return (array) => {
        const probes = stencil(
          query.columnsToShift(declared.map((own, other) => other === array && isDifferentiable(own))),
        );
        const forTable = probedGradient((shifted) => on.outputs(engine, shifted), table, probes, upstream);
        return on.arrayGradients(worksheet, saved, forTable)[array];
      };
    };
    return onceDifferentiable(
      who,
      arrays,
      () => on.outputs(engine, on.columns(worksheet, arrays, rows), owner),
      gradientsOf,
    );
  };

  const outputsOf: TableFunction = (arrays, rows) => {
    const readings = readingsOf(arrays, rows);
    if (!sums) return readings;
    const all = [...arrays, readings];
    const gradientsOf: GradientsOf = (upstream, saved) => each(on.arrayGradients(sums, saved, upstream));
    const combined = onceDifferentiable(who, all, () => on.columns(sums, all, rows), gradientsOf);
    return combination.variance ? varianceOf(combined) : combined;
  };

  const rowBytes = 4 * Math.max(worksheet.rowSize, sums?.rowSize ?? 0, routine.outputWidth);
  const step = Math.max(1, Math.floor(Math.min(CHUNK_BYTES, link.facts.bufferBytes) / rowBytes));
  return (arrays, rows) => {
    if (rows <= step) return outputsOf(arrays, rows);
    link.gpu.checkFits(who, 'the result', rows * (combination?.outputs ?? routine.outputWidth));
    const chunks = range(Math.ceil(rows / step)).map((chunk) => {
      const count = Math.min(step, rows - chunk * step);
      return outputsOf(
        arrays.map((array) => (array.shape[0] === 1 ? array : tf.slice(array, chunk * step, count))),
        count,
      );
    });
    return tf.concat(chunks);
  };
}

function compileMitigated(query: Query, settings: Settings, link: SharedLink): TableFunction {
  if (!settings.mitigation) return compile(query, settings, link);
  const { folds, scales } = foldedQueries(query, settings.mitigation);
  const runs = folds.map(({ query: own, places }) => ({ run: compile(own, settings, link), places }));
  const extrapolate = tensorExtrapolator(scales, settings.mitigation);
  return (arrays, rows) =>
    extrapolate(
      runs.map(({ run, places }) =>
        run(
          places.map((place) => arrays[place]),
          rows,
        ),
      ),
    );
}

export function onGpu(query: Query, settings: Settings, link: SharedLink): (bindings: Bindings) => tf.Tensor {
  const outputsOf = compileMitigated(query, settings, link);
  return (bindings) => {
    const { args, leading, rows } = bindings;
    if (!args.some(({ value }) => value instanceof tf.Tensor))
      query.formulas.trace(numbersOf(query.who, bindings), rows);
    return tf.reshape(outputsOf(args.map(rowsOf), rows), [...leading, ...query.outputShape]);
  };
}
