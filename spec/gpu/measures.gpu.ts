import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { entropy, fidelity, mutualInformation, purity } from 'ketflow/info';
import { expectNoLeak } from '../support/assertions.js';
import { onWebGpu } from './support.js';

describe('measures of tensors on the webgpu backend', () => {
  onWebGpu();

  it('are refused by name', async () => {
    const states = tf.tensor([1, 0, 0, 0, 0, 0, 0, 0], [1, 4, 2]);
    await expectNoLeak(() => {
      expect(() => entropy(states)).to.throw(/^entropy: .*webgpu/);
      expect(() => purity(states)).to.throw(/^purity: .*webgpu/);
      expect(() => fidelity([1, 0, 0, 0], states)).to.throw(/^fidelity: .*webgpu/);
      expect(() => mutualInformation(states, [0], [1])).to.throw(/^mutualInformation: .*webgpu/);
    });
  });
});
