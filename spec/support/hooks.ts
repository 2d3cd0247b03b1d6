import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { BACKEND, LEFT_OUT, useSpecBackend } from './backends.js';

export const mochaHooks = {
  beforeAll: useSpecBackend,
  beforeEach() {
    if (LEFT_OUT.includes(this.currentTest.fullTitle())) this.skip();
  },
  // A spec that stayed on another backend would take all later ones there. The GPU suites choose their own.
  afterAll() {
    if (process.env.KETFLOW_SPEC_BACKEND) expect(tf.getBackend()).to.equal(BACKEND);
  },
};
