import { readFileSync } from 'node:fs';
import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { QuantumLayer } from 'ketflow/layers';
import { expectClose } from '../support/assertions.js';

describe('a quantum layer of version 2', () => {
  it('opens with its method and its postselection', () => {
    const config = JSON.parse(readFileSync('spec/fixtures/quantum-layer-v2.json', 'utf8'));
    const layer = QuantumLayer.fromConfig(QuantumLayer, config);
    expect(layer.qnode.method).to.equal('lightCone');
    // Where the control reads 1, the target is |1⟩ before its RY.
    expectClose(layer.qnode({ x: tf.tensor([1]), w: 0.5 }), -Math.cos(0.5));
  });
});
