/** What the test page runs. It never builds a circuit and imports no layer or optimizer. */
import * as tf from '@tensorflow/tfjs';
import { setup } from 'ketflow';
import { loadModel, saveModel } from 'ketflow/io';
import { predictAndTrain } from '../support/hybrid-data.js';

Object.assign(globalThis, {
  async run(options, location = 'model') {
    if (options.backend === 'webgpu') await import('@tensorflow/tfjs-backend-webgpu');
    const chosen = await setup(options);
    return { ...chosen, ...(await predictAndTrain(await loadModel(location))) };
  },
  async sinesAndCosines(angles) {
    await setup({ backend: 'webgl' });
    return [await tf.sin(angles).array(), await tf.cos(angles).array()];
  },
  async throughIndexedDb() {
    await setup({ backend: 'cpu' });
    await (await loadModel('model')).save('indexeddb://model', { includeOptimizer: true });
    return predictAndTrain(await tf.loadLayersModel('indexeddb://model'));
  },
  async saveToDirectory() {
    await saveModel(await loadModel('model'), 'copy');
  },
});
