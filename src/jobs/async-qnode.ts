import type { NestedNumbers, Objective } from '../../optim/loop/objective.js';
import { checkNoise } from '../circuit/channels/noise-model.js';
import { type Circuit, checkCircuit } from '../circuit/circuit.js';
import { Trace } from '../circuit/expressions/trace.js';
import { type Numbers, readNumbers, type Values } from '../circuit/expressions/values.js';
import { Worksheet } from '../circuit/expressions/worksheet.js';
import { rowLists } from '../circuit/samples.js';
import { checkShots } from '../engines/sampling.js';
import {
  checkMeasurement,
  checkSampled,
  type Measurement,
  measurementArrays,
  measurementShape,
} from '../operators/measurement.js';
import { type Bindings, bindValues, numbersOf } from '../qnode/bindings.js';
import { Combined } from '../qnode/combine.js';
import { isDifferentiable } from '../qnode/query.js';
import { type Combination, readoutOf } from '../qnode/readout.js';
import { nested, WeightLayout } from '../qnode/weight-layout.js';
import { checkInteger, checkList, checkOptions, describe, plural } from '../support/checks.js';
import { range } from '../support/lists.js';
import { PROGRESS_OPTIONS, type ProgressOptions } from '../support/progress.js';
import { lengthOf, placeOf } from '../support/rows.js';
import { checkBackend } from './job.js';
import { type OpenedCircuit, opened } from './opened-circuit.js';
import { ANGLES, type RemoteOptions, RemoteReader } from './remote-reader.js';

const WHO = 'asyncQnode';

export interface GradientOptions extends ProgressOptions {
  /** The inputs and weights to differentiate for. By default, all trainable weights. */
  names?: readonly string[];
  /** A factor for each output of each sample, as the chain rule needs. By default all are 1. */
  upstream?: Numbers;
}

/** A circuit's measurement, evaluated and differentiated by jobs on any backend. It works on plain numbers. */
export class AsyncQNode {
  private readonly opened: OpenedCircuit;
  private readonly worksheet: Worksheet;
  private readonly combination: Combination | undefined;
  private readonly reader: RemoteReader;
  private readonly width: number;

  /** @internal */
  constructor(
    circuit: Circuit,
    given: Measurement,
    private readonly options: RemoteOptions,
  ) {
    const {
      backend,
      shots,
      noise,
      circuitsPerJob = 1,
    } = checkOptions(WHO, options, ['backend', 'timeout', 'queueTimeout', 'shots', 'seed', 'noise', 'circuitsPerJob']);
    const measurement = checkMeasurement(WHO, given, checkCircuit(WHO, circuit).qubits);
    checkSampled(WHO, measurement);
    if (backend !== undefined) checkBackend(WHO, backend);
    if (shots !== undefined) checkShots(WHO, shots);
    checkNoise(WHO, noise);
    checkInteger(WHO, 'circuitsPerJob', circuitsPerJob, { min: 1 });
    this.opened = opened(WHO, circuit, ANGLES);
    const columns = [...this.opened.formulas];
    const { read, combination } = readoutOf(measurement, circuit.qubits, columns);
    this.worksheet = new Worksheet(WHO, columns, [
      ...circuit.inputs,
      ...circuit.weights,
      ...measurementArrays(WHO, measurement),
    ]);
    this.combination = combination;
    this.reader = new RemoteReader(WHO, this.opened.circuit, read, { ...options });
    [this.width] = measurementShape(measurement, circuit.qubits);
  }

  /** A row of outputs for each sample. Inputs may have a batch axis. */
  async evaluate(values: Values = {}, options: ProgressOptions = {}): Promise<number[][]> {
    return (await this.gradient(values, { ...checkOptions('evaluate', options, PROGRESS_OPTIONS), names: [] })).outputs;
  }

  /** The outputs, and the gradients of Σ upstream · outputs by parameter shift. All circuits are submitted together. */
  async gradient(
    values: Values,
    options: GradientOptions = {},
  ): Promise<{ outputs: number[][]; gradients: Record<string, NestedNumbers> }> {
    const { arrays, roots } = this.worksheet;
    const { names, upstream, ...progress } = checkOptions('gradient', options, [
      'names',
      'upstream',
      ...PROGRESS_OPTIONS,
    ]);
    const [wanted, bindings] = [this.wantedBy(names), bindValues(WHO, arrays, values)];
    const [trace, probes, factors] = [
      this.traceOf(bindings),
      this.probesFor(wanted),
      this.readUpstream(upstream, bindings.rows),
    ];

    const angles = range(bindings.rows).map((row) => this.opened.formulas.map((_, column) => trace.at(row, column)));
    const shifted = angles.flatMap((row) =>
      probes.flatMap(({ column, shift }) => [shift, -shift].map((by) => row.with(column, row[column] + by))),
    );
    const readings = await this.reader.read([...angles, ...shifted], progress);

    const unshifted = Float64Array.from(readings.slice(0, bindings.rows).flat());
    const combined = this.combination && new Combined(this.combination, trace, unshifted);
    const [forReadings, forTable] = [
      combined?.readingGradient(factors) ?? factors,
      new Float64Array(lengthOf(trace, roots.length)),
    ];
    combined?.addCoefficientGradient(factors, forTable, roots.length);
    for (let pair = 0; pair < shifted.length / 2; pair++) {
      const [row, { column, weight }] = [Math.floor(pair / probes.length), probes[pair % probes.length]];
      const [up, down] = readings.slice(bindings.rows + 2 * pair, bindings.rows + 2 * pair + 2);
      forTable[placeOf(trace, roots.length, row, column)] +=
        weight * up.reduce((sum, value, at) => sum + forReadings[row * up.length + at] * (value - down[at]), 0);
    }
    const gradients = trace.pullBack(forTable).flatMap((data, index) => {
      const { array, value } = bindings.args[index];
      return wanted[index] ? [[array.name, nested([...data], value.shape)]] : [];
    });
    return {
      outputs: rowLists({ data: combined?.outputs ?? unshifted, count: bindings.rows }),
      gradients: Object.fromEntries(gradients),
    };
  }

  /** The sum of the outputs as a cost of the trainable weights, for `minimize`. `values` has the inputs and frozen weights. */
  objective(values: Values = {}): Objective {
    const layout = new WeightLayout(
      WHO,
      this.worksheet.arrays.filter(({ trainable }) => trainable),
      {},
    );
    const at = async (x: number[], names?: string[]): Promise<{ cost: number; gradient: number[] }> => {
      const { outputs, gradients } = await this.gradient(
        { ...values, ...layout.unflatten(x) },
        { names, progressBar: false },
      );
      return {
        cost: outputs.flat().reduce((sum, output) => sum + output),
        gradient: names ? [] : layout.flatten(gradients),
      };
    };
    return {
      noisy: this.options.shots !== undefined,
      cost: async (x) => (await at(x, [])).cost,
      costs: (points) => Promise.all(points.map(async (x) => (await at(x, [])).cost)),
      gradient: (x) => at(x),
      flatten: (given) => layout.flatten(given),
      unflatten: (x) => layout.unflatten(x),
    };
  }

  private wantedBy(names: readonly string[] | undefined): boolean[] {
    const { arrays } = this.worksheet;
    if (names === undefined) return arrays.map(({ trainable }) => trainable);
    for (const name of checkList(WHO, 'names', names)) {
      if (!arrays.some((array) => array.name === name && isDifferentiable(array)))
        throw new RangeError(`${WHO}: names has ${describe(name)}, which is no input or trainable weight`);
    }
    return arrays.map(({ name }) => names.includes(name));
  }

  private traceOf(bindings: Bindings): Trace {
    const trace = new Trace(this.worksheet, numbersOf(WHO, bindings), bindings.rows, Infinity);
    const fault = trace.findNonFinite();
    if (fault)
      throw new RangeError(
        `${WHO}: an angle or a coefficient is ${trace.at(fault.row, fault.column)} for sample ${fault.row}`,
      );
    return trace;
  }

  private probesFor(wanted: readonly boolean[]): { column: number; shift: number; weight: number }[] {
    const { rules, formulas } = this.opened;
    return this.worksheet
      .columnsUsing(wanted)
      .filter((column) => column < rules.length)
      .flatMap((column) => {
        const rule = rules[column];
        if (rule) return rule.map((term) => ({ column, ...term }));
        throw new Error(
          `${WHO}: ${formulas[column]} is a channel's strength, which cannot be shifted; freeze its weights`,
        );
      });
  }

  private readUpstream(upstream: Numbers | undefined, rows: number): Float64Array {
    if (upstream === undefined) return new Float64Array(rows * this.width).fill(1);
    const { data } = readNumbers(WHO, 'upstream', upstream);
    if (data.length === rows * this.width) return data;
    throw new RangeError(
      `${WHO}: upstream must have ${plural(this.width, 'number')} for each of ${plural(rows, 'sample')}, got ${data.length} in all`,
    );
  }
}

/**
 * Like `qnode`, but its circuits run as jobs. On a backend that only samples, as hardware does, each is bound and measured.
 *
 * @example
 * const f = asyncQnode(circuit, expval('Z0'), { backend, shots: 1000 });
 * const { outputs, gradients } = await f.gradient({ w: [0.1, 0.2] });
 */
export function asyncQnode(circuit: Circuit, measurement: Measurement, options: RemoteOptions = {}): AsyncQNode {
  return new AsyncQNode(circuit, measurement, options);
}
