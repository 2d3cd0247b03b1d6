/** Runs forms on plain numbers, and on tfjs's own WebGPU device. */
import * as tf from '@tensorflow/tfjs';
import { Trace } from '../circuit/expressions/trace.js';
import { type BatchValue, Worksheet } from '../circuit/expressions/worksheet.js';
import type { Engine } from '../engines/choice.js';
import type { SharedLink } from '../engines/gpu/device/shared-link.js';
import type { GpuRunner } from '../engines/gpu/runner.js';
import { GpuWorksheet } from '../engines/gpu/worksheet.js';
import { angleColumns } from '../engines/routine.js';
import { addProbedGradient } from '../gradients/stencil.js';
import { probedGradient } from '../gradients/stencil-tensors.js';
import { lengthOf, type Rows, tableOf } from '../support/rows.js';
import { tensorOf, valuesOf } from '../tfjs/tensor-data.js';
import { columnsToShift, type FormRunner, toAnyOrder } from './any-order.js';
import type { Bindings } from './bindings.js';
import type { Method } from './compiled-query.js';
import type { Form } from './form.js';
import { GpuFunctions } from './gpu-functions.js';
import { gpuFunctionOf } from './on-gpu.js';
import { methodFor } from './on-numbers.js';
import type { Settings } from './options.js';
import type { Query } from './query.js';
import { callOf } from './table-function.js';

function worksheetsOf(
  who: string,
  { arrays, routine, circuits, readings, outputs }: Form,
): { before: Worksheet; after: Worksheet } {
  const own = angleColumns(routine);
  const angles = circuits.flatMap((_, circuit) => own.map((column) => circuit * routine.inputWidth + column));
  return {
    before: new Worksheet(who, circuits.flat(), arrays, { angles, caveats: [] }),
    after: new Worksheet(who, outputs, [...arrays, readings]),
  };
}

/** A row for each circuit of each sample. */
function circuitRows(trace: Trace, { circuits, routine: { inputWidth: width } }: Form): Rows {
  if (circuits.length === 1) return trace;
  const table = tableOf(trace, circuits.length * width);
  const write: Rows['write'] = (target, first, count) =>
    target.set(table.subarray(first * width, (first + count) * width));
  return { count: trace.count * circuits.length, shared: 0, write };
}

function formOnNumbers(query: Query, form: Form, method: Method): FormRunner {
  const { before, after } = worksheetsOf(query.who, form);
  const { routine, circuits } = form;
  const isQuery = form.arrays === query.arrays;
  return (arrays, rows) => {
    const values = arrays.map(
      (array): BatchValue => ({ data: new Float64Array(valuesOf(array)), shared: array.shape[0] === 1 }),
    );
    const mostShared = circuits.length > 1 ? 0 : (routine.load?.column ?? Infinity);
    const trace = isQuery ? query.formulas.trace(values, rows) : new Trace(before, values, rows, mostShared);
    const inputs = circuitRows(trace, form);
    const readings = method.evaluator.run(inputs, !method.stencil).slice();
    const results = new Trace(after, [...values, { data: readings, shared: false }], rows, 0);

    function tableGradient(forReadings: Float64Array, array: number): Float64Array {
      if (!method.stencil) return method.evaluator.pullBack(inputs, forReadings).slice();
      const gradient = new Float64Array(lengthOf(inputs, routine.inputWidth));
      addProbedGradient(
        method.evaluator,
        routine,
        inputs,
        method.stencil(columnsToShift(query, array)),
        forReadings,
        gradient,
      );
      return gradient;
    }

    return {
      outputs: () => tensorOf(tableOf(results, form.outputs.length), [rows, form.outputs.length]),
      gradientsOf: (upstream) => {
        const direct = results.pullBack(new Float64Array(valuesOf(upstream)));
        let adjoint: Float64Array | undefined;
        return (array) => {
          // The adjoint method gives all columns' gradients at once.
          if (method.stencil || !adjoint) adjoint = tableGradient(direct[arrays.length], array);
          const gradient = trace.pullBack(
            adjoint,
            arrays.map((_, other) => other === array),
          )[array];
          return tensorOf(
            gradient.map((slope, at) => slope + direct[array][at]),
            arrays[array].shape,
          );
        };
      },
    };
  };
}

/** Nothing stays on the device between a result and its gradients, so they run the circuits again. */
function formOnGpu(query: Query, form: Form, settings: Settings, link: SharedLink): FormRunner {
  const { routine, circuits } = form;
  const worksheets = worksheetsOf(query.who, form);
  const before =
    form.arrays === query.arrays
      ? new GpuWorksheet(query.formulas.withMargins(), routine.inputWidth)
      : new GpuWorksheet(worksheets.before);
  const after = new GpuWorksheet(worksheets.after);
  const [on, stencil, engine] = [
    new GpuFunctions(query.who, link),
    settings.stencilFor(query),
    gpuFunctionOf(query, routine, settings, link),
  ];

  return (given, rows) => {
    const tableOf = (arrays: readonly tf.Tensor[]): tf.Tensor =>
      routine.inputWidth > 0
        ? tf.reshape(on.columns(before, arrays, rows), [-1, routine.inputWidth])
        : tf.zeros([rows * circuits.length, 1]);
    const readingsOf = (table: tf.Tensor, owner?: object): tf.Tensor =>
      tf.reshape(on.outputs(engine, table, owner), [rows, -1]);
    return {
      outputs: () => on.columns(after, [...given, readingsOf(tableOf(given))], rows),
      gradientsOf: (upstream, arrays) => {
        const [table, owner] = [tableOf(arrays), stencil ? undefined : {}];
        const direct = on.arrayGradients(after, [...arrays, readingsOf(table, owner)], upstream);
        const forReadings = tf.reshape(direct[arrays.length], [-1, routine.outputWidth]);
        const adjoint = stencil ? undefined : on.adjoint(engine as GpuRunner, table, forReadings, owner);
        return (array) => {
          const forTable =
            adjoint ??
            probedGradient(
              (shifted) => on.outputs(engine, shifted),
              table,
              stencil?.(columnsToShift(query, array)) ?? [],
              forReadings,
            );
          return tf.add(direct[array], on.arrayGradients(before, arrays, tf.reshape(forTable, [rows, -1]))[array]);
        };
      },
    };
  };
}

/** A qnode's call under nested gradients. */
export function onForms(
  query: Query,
  engine: Engine,
  settings: Settings,
  link: SharedLink | undefined,
): (bindings: Bindings) => tf.Tensor {
  return callOf(query, settings, (fold) =>
    toAnyOrder(fold, settings, (form) =>
      link
        ? formOnGpu(fold, form, settings, link)
        : formOnNumbers(fold, form, methodFor(fold, form.routine, engine, settings)),
    ),
  );
}
