import { rowLists } from '../../circuit/samples.js';
import { QuantumKernel } from '../../kernels/kernel.js';
import { readMeasurement } from '../../operators/derived.js';
import { expval } from '../../operators/measurement.js';
import { bindValues, numbersOf } from '../../qnode/bindings.js';
import { Float64Runner } from '../../qnode/float64-runner.js';
import { Query } from '../../qnode/query.js';
import { sample as sampleCircuit } from '../../simulators/simulate.js';
import { checkList, checkOptions } from '../../support/checks.js';
import type { Results } from '../programs.js';
import { circuitFrom, type Fields, observableFrom, withNoise } from './fields.js';

export function sample({ circuit, ...options }: Fields): Results['sample'] {
  return sampleCircuit(circuitFrom(circuit), withNoise(options));
}

export function estimate(fields: Fields): Results['estimate'] {
  const who = 'estimate';
  const {
    circuit,
    observables,
    measurement,
    values = {},
    ...rest
  } = checkOptions(who, fields, [
    'circuit',
    'observables',
    'measurement',
    'values',
    'shots',
    'seed',
    'noise',
    'mitigation',
  ]);
  if ((observables === undefined) === (measurement === undefined))
    throw new TypeError(`${who}: give either observables or a measurement`);
  const measured = observables
    ? expval(checkList(who, 'observables', observables).map(observableFrom))
    : readMeasurement(who, measurement);
  const options = withNoise(rest);
  const query = new Query(who, circuitFrom(circuit), measured, options);
  const bindings = bindValues(who, query.arrays, values as never);
  const { outputs } = new Float64Runner(query, options)
    .compile(query)
    .evaluate(numbersOf(who, bindings), bindings.rows);
  return rowLists({ data: outputs, count: bindings.rows });
}

export function gram(fields: Fields): Promise<Results['gram']> {
  const { kernel, x, y } = checkOptions('gram', fields, ['kernel', 'x', 'y']);
  return QuantumKernel.fromJSON(kernel as never).gram(x as never, y as never, { progressBar: false });
}
