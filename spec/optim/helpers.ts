import { readFileSync } from 'node:fs';
import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';

export const METHODS =
  `rotosolve rotoselect spsa qnSpsa naturalGradient lbfgsb nelderMead powell cobyla bobyqa cmaEs differentialEvolution
  monteCarlo sgd adam adamw adamax adagrad adadelta rmsprop`.split(/\s+/);

export function fixture(name) {
  return JSON.parse(readFileSync(new URL(`../fixtures/${name}.json`, import.meta.url), 'utf8'));
}

/** Saves a model with its optimizer, passes the description through JSON, and loads it again. */
export async function reloaded(model) {
  let saved;
  const handler = tf.io.withSaveHandler(async ({ weightData, ...description }) => {
    saved = { ...JSON.parse(JSON.stringify(description)), weightData };
    return { modelArtifactsInfo: { dateSaved: new Date(), modelTopologyType: 'JSON' } };
  });
  await model.save(handler, { includeOptimizer: true });
  return tf.loadLayersModel(tf.io.fromMemory(saved));
}

export function sum(values, term) {
  return values.reduce((total, value, index) => total + term(value, index), 0);
}

export function rosenbrock(x) {
  return sum(x.slice(1), (value, index) => 100 * (value - x[index] ** 2) ** 2 + (1 - x[index]) ** 2);
}

export function expectNeverRises(history) {
  const rise = history.findIndex((cost, index) => cost > history[index - 1]);
  expect(rise, `the step at which ${history} rises`).to.equal(-1);
}
