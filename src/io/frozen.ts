/** tfjs's topology says which layers are frozen, but not which nested models or single weights are. */
import * as tf from '@tensorflow/tfjs';
import { layersIn } from '../tfjs/models/internals.js';

export function frozenNames(model: tf.LayersModel): string[] {
  return model.nonTrainableWeights.map(({ originalName }) => originalName);
}

function modelsIn(model: tf.LayersModel): tf.layers.Layer[] {
  return layersIn(model).filter((layer) => layer instanceof tf.LayersModel);
}

export function frozenModelNames(model: tf.LayersModel): string[] {
  return modelsIn(model).flatMap(({ name, trainable }) => (trainable ? [] : [name]));
}

export function freezeByName(model: tf.LayersModel, names: readonly unknown[], models: readonly unknown[] = []): void {
  for (const inner of modelsIn(model)) if (models.includes(inner.name)) inner.trainable = false;
  const frozen = new Set(names);
  for (const weight of model.trainableWeights) if (frozen.has(weight.originalName)) weight.trainable = false;
}
