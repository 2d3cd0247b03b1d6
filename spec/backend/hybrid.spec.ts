import { expect } from 'chai';
import { setup } from 'ketflow';
import * as optim from 'ketflow/optim';
import { expectClose } from '../support/assertions.js';
import { BACKEND } from '../support/backends.js';
import { predictAndTrain } from '../support/hybrid-data.js';
import { hybridModel } from '../support/hybrid-model.js';

const GRADIENTS = ['adjoint', 'backprop', 'parameterShift', 'finiteDiff', 'spsa'];

describe(`a seeded hybrid model takes the same five steps on the cpu and ${BACKEND} backends`, () => {
  for (const gradient of GRADIENTS) {
    it(gradient, async () => {
      const runs = [];
      for (const backend of ['cpu', BACKEND]) {
        await setup({ backend });
        runs.push(await predictAndTrain(hybridModel(optim.adam({ learningRate: 0.02 }), { gradient }), 5));
      }
      expectClose(runs[1].losses, runs[0].losses, 1e-4, 'loss');
      expect(runs[1].losses[4]).to.be.below(runs[1].losses[0]);
    });
  }
});
