import * as tf from '@tensorflow/tfjs';
import { joinTeam } from '../../layers/models/models.js';
import type { EpochFigures } from '../../layers/models/notes.js';
import { checkList, checkOptions, describe } from '../support/checks.js';
import { internalsOf, workerOf } from '../tfjs/models/internals.js';
import { checkGroup, type Group } from './group.js';
import { DistributedOptimizer } from './optimizer.js';

/**
 * Gives every rank the root's values of a model's weights, or of some variables.
 *
 * @example
 * broadcastWeights(model, world);
 */
export function broadcastWeights(
  target: tf.LayersModel | readonly tf.Variable[],
  group: Group,
  options: { root?: number } = {},
): void {
  const who = 'broadcastWeights';
  const variables =
    target instanceof tf.LayersModel
      ? target.weights.map((weight) => weight.read())
      : checkList(who, 'the variables', target);
  if (!variables.every((variable) => variable instanceof tf.Variable))
    throw new TypeError(`${who}: it takes a model, or a list of tf.Variable`);
  const own = variables.map((variable) => ({ shape: variable.shape, data: variable.dataSync() }));
  const shared = checkGroup(who, group).broadcast(own, checkOptions(who, options, ['root']));
  const shapesOf = (list: typeof own): string => JSON.stringify(list.map(({ shape }) => shape));
  if (shapesOf(shared) !== shapesOf(own))
    throw new RangeError(`${who}: rank ${group.rank} has weights of other shapes than the root`);
  for (const [index, variable] of variables.entries())
    tf.tidy(() => variable.assign(tf.tensor(shared[index].data.slice(), variable.shape, variable.dtype)));
}

/** Each figure's mean over the samples of all ranks that have it. */
function meanFigures(ranks: readonly EpochFigures[]): tf.Logs {
  const means: tf.Logs = {};
  for (const name of new Set(ranks.flatMap(({ figures }) => Object.keys(figures)))) {
    let [sum, total] = [0, 0];
    for (const rank of ranks.filter(({ figures }) => name in figures)) {
      const samples = name.startsWith('val_') ? rank.validated : rank.trained;
      sum += samples * rank.figures[name];
      total += samples;
    }
    means[name] = sum / total;
  }
  return means;
}

/**
 * Makes a compiled model train on all ranks together. It starts from rank 0's weights, and each step takes the mean gradient
 * over all ranks' samples. Give each rank its own `shard`; shards and batches may differ in size and number.
 *
 * @example
 * await distribute(model, world).fit(shard(xs, world), shard(ys, world), { epochs: 10 });
 */
export function distribute<Model extends tf.LayersModel>(model: Model, group: Group): Model {
  if (!(model instanceof tf.LayersModel))
    throw new TypeError(`distribute: the model must be a tf.LayersModel, got ${describe(model)}`);
  if (!model.optimizer) throw new Error('distribute: compile the model first');
  const optimizer = new DistributedOptimizer(model.optimizer, group);
  broadcastWeights(model, group);
  // The setter would dispose of an optimizer that the model owns.
  for (const holder of [model, workerOf(model)]) internalsOf(holder).optimizer_ = optimizer;
  joinTeam(model, {
    gatherSightings: (own) => group.allGather(own),
    beforeStep(samples) {
      if (model.optimizer !== optimizer) throw new Error('the model was compiled again; call distribute again too');
      optimizer.samples = samples;
    },
    afterSteps() {
      optimizer.finishEpoch();
      // BatchNorm's moving statistics follow each rank's own batches.
      broadcastWeights(
        model.nonTrainableWeights.map((weight) => weight.read() as tf.Variable),
        group,
      );
    },
    shareFigures: (own) => meanFigures(group.allGather(own)),
  });
  return model;
}
