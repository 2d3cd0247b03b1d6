/**
 * The layers of ketflow/layers, in training. A row's name starts with the layer's. It has the shapes of the inputs,
 * the layer's arguments, and its definition as a function of the inputs and then of the trainable weights.
 */
import { Circuit, expval, input, weight } from 'ketflow';
import * as layers from 'ketflow/layers';
import * as p from './plain.js';
import { add, at, build, dense, map, mul, reduce } from './plain.js';

const [FLAT, SEQUENCE, IMAGE] = [[[2, 3]], [[2, 3, 2]], [[2, 3, 4, 2]]];
const tanh = (x) => map(Math.tanh, x);
const columns = (x, part, count = 2) =>
  build([...x.shape.slice(0, -1), count], (...i) => at(x, ...i.with(-1, part * count + i.at(-1))));

/** The last output of a cell, which takes a step's input and the states and gives the next states. */
function recur(x, cell, steps = [0, 1, 2]) {
  const zeros = build([2, 2], () => 0);
  const stepOf = (step) => build([2, x.shape[2]], (n, c) => at(x, n, step, c));
  return steps.reduce(([output, memory], step) => cell(stepOf(step), output, memory), [zeros, zeros])[0];
}

function remember([enter, forget, candidate, output], memory, gate) {
  const next = add(mul(map(gate, forget), memory), mul(map(gate, enter), tanh(candidate)));
  return [mul(map(gate, output), tanh(next)), next];
}

const simpleCell = (kernel, recurrent, bias) => (x, h) => [tanh(add(dense(x, kernel, bias), p.matMul(h, recurrent)))];
const lstmCell = (gate, kernel, recurrent, bias) => (x, h, memory) => {
  const sums = add(dense(x, kernel, bias), p.matMul(h, recurrent));
  return remember(
    [0, 1, 2, 3].map((part) => columns(sums, part)),
    memory,
    gate,
  );
};
const gruCell = (kernel, recurrent, bias) => (x, h) => {
  const sumFor = (part, state) => add(columns(dense(x, kernel, bias), part), p.matMul(state, columns(recurrent, part)));
  const [update, reset] = [0, 1].map((part) => map(p.hardSigmoid, sumFor(part, h)));
  return [map((z, old, next) => z * old + (1 - z) * next, update, h, tanh(sumFor(2, mul(reset, h))))];
};
const resetAfterCell = (kernel, recurrent, biases) => (x, h) => {
  const [given, kept] = [0, 1].map((row) =>
    dense(
      [x, h][row],
      [kernel, recurrent][row],
      build([6], (c) => at(biases, row, c)),
    ),
  );
  const [update, reset] = [0, 1].map((part) => map(p.hardSigmoid, columns(add(given, kept), part)));
  return [
    map(
      (z, old, next) => z * old + (1 - z) * next,
      update,
      h,
      tanh(add(columns(given, 2), mul(reset, columns(kept, 2)))),
    ),
  ];
};

/** ry(x₀) ry(θ) on one qubit, ry(x₁) on another and a CNOT give ⟨Z₁⟩ = cos(x₀ + θ) cos x₁. */
function quantumArgs() {
  const x = input('x', [2]);
  const circuit = new Circuit(2)
    .ry(x.at(0), 0)
    .ry(weight('theta', [1]).at(0), 0)
    .ry(x.at(1), 1)
    .cx(0, 1);
  return { circuit, measurement: expval(['Z1']), gradient: 'backprop' };
}
const expectation = ([first, second], { data: [theta] }) => Math.cos(first + theta) * Math.cos(second);
const circuitOn = (x, theta) => reduce((angles) => expectation(angles, theta), x, -1);
const quantumCell = (weights) => (x, h, memory) => {
  const denseAt = (x, first) => dense(x, weights[first], weights[first + 1]);
  const gates = [0, 1, 2, 3].map((gate) =>
    denseAt(circuitOn(denseAt(p.concat(1, x, h), 4 + 2 * gate), weights[gate]), 12 + 2 * gate),
  );
  return remember(gates, memory, p.logistic);
};

const affine = (x, scale, offset) => add(mul(x, scale), offset);
const attend = (q, k, v, mask) =>
  p.matMul(
    p.softmax(
      add(
        map((s) => s / Math.SQRT2, p.matMul(q, p.transposed(k))),
        mask,
      ),
    ),
    v,
  );
const GATED = { units: 2, recurrentActivation: 'hardSigmoid' };

// biome-ignore format: a case on a line
export const LAYERS = {
  activation: [FLAT, () => ({ activation: 'softmax' }), p.softmax],
  'activation logSoftmax': [FLAT, () => ({ activation: 'logSoftmax' }), p.logSoftmax],
  add: [[...FLAT, ...FLAT], () => ({}), add],
  attention: [[...SEQUENCE, ...SEQUENCE, ...SEQUENCE], () => ({}), (q, k, v) => attend(q, k, v, p.array([], [0]))],
  'attention causal': [SEQUENCE, () => ({ causal: true }), (x) => attend(x, x, x, build([3, 3], (i, j) => (j > i ? -Infinity : 0)))],
  averagePooling1d: [SEQUENCE, () => ({ poolSize: 2, padding: 'same' }), (x) => p.pool(p.mean, x, [2], [2], { stride: 2 })],
  averagePooling2d: [IMAGE, () => ({ poolSize: 2, strides: 1 }), (x) => p.pool(p.mean, x, [2, 2], [2, 3])],
  batchNormalization: [SEQUENCE, () => ({}), (x, ...weights) => affine(p.normalized(x, 0, 1), ...weights)],
  'batchNormalization on axis 1': [SEQUENCE, () => ({ axis: 1, center: false }), (x, scale) => mul(p.normalized(x, 0, 2), p.reshape(scale, [3, 1]))],
  bidirectional: [SEQUENCE, () => ({ layer: layers.simpleRNN({ units: 2 }), mergeMode: 'concat' }), (x, ...w) => p.concat(1, recur(x, simpleCell(...w)), recur(x, simpleCell(...w.slice(3)), [2, 1, 0]))],
  concatenate: [[...FLAT, [2, 1]], () => ({}), (a, b) => p.concat(1, a, b)],
  conv1d: [SEQUENCE, () => ({ filters: 2, kernelSize: 2, dilationRate: 2, groups: 2, padding: 'causal' }), (x, kernel, bias) => add(p.convolve(x, kernel, [3], { dilation: 2, before: 2 }), bias)],
  conv1dTranspose: [SEQUENCE, () => ({ filters: 1, kernelSize: 3, strides: 2 }), (x, kernel, bias) => add(p.convolveTransposed(x, kernel, [7], { stride: 2 }), bias)],
  conv2d: [IMAGE, () => ({ filters: 2, kernelSize: 2, strides: 2, padding: 'same', activation: 'tanh' }), (x, kernel, bias) => tanh(add(p.convolve(x, kernel, [2, 2], { stride: 2 }), bias))],
  'conv2d dilated': [IMAGE, () => ({ filters: 1, kernelSize: 2, dilationRate: 2 }), (x, kernel, bias) => add(p.convolve(x, kernel, [1, 2], { dilation: 2 }), bias)],
  conv2dTranspose: [[[2, 2, 2, 2]], () => ({ filters: 1, kernelSize: 2, strides: 2 }), (x, kernel, bias) => add(p.convolveTransposed(x, kernel, [4, 4], { stride: 2 }), bias)],
  dense: [SEQUENCE, () => ({ units: 3, activation: 'tanh' }), (...arrays) => tanh(dense(...arrays))],
  'dense elu': [FLAT, () => ({ units: 3, activation: 'elu' }), (...arrays) => map(p.elu, dense(...arrays))],
  elu: [FLAT, () => ({}), (x) => map(p.elu, x)],
  flatten: [SEQUENCE, () => ({}), (x) => x],
  globalAveragePooling1d: [SEQUENCE, () => ({}), (x) => reduce(p.mean, x, 1)],
  globalAveragePooling2d: [IMAGE, () => ({}), (x) => reduce(p.mean, x, 1, 2)],
  globalMaxPooling1d: [SEQUENCE, () => ({}), (x) => reduce(p.largest, x, 1)],
  globalMaxPooling2d: [IMAGE, () => ({}), (x) => reduce(p.largest, x, 1, 2)],
  groupNormalization: [[[2, 2, 4]], () => ({ groups: 2 }), (x, ...weights) => affine(p.reshape(p.normalized(p.reshape(x, [2, 2, 2, 2]), 1, 3), x.shape), ...weights)],
  gru: [SEQUENCE, () => GATED, (x, ...weights) => recur(x, gruCell(...weights))],
  'gru with resetAfter': [SEQUENCE, () => ({ ...GATED, resetAfter: true }), (x, ...weights) => recur(x, resetAfterCell(...weights))],
  interpolation: [[[2, 2, 3, 1]], () => ({ size: [3, 4] }), (x) => p.resized(x, [3, 4], p.halfPixel)],
  'interpolation nearest': [SEQUENCE, () => ({ scale: 2, method: 'nearest' }), (x) => build([2, 6, 2], (n, i, c) => at(x, n, i >> 1, c))],
  layerNormalization: [[[2, 2, 3]], () => ({}), (x, ...weights) => affine(p.normalized(x, -1), ...weights)],
  'layerNormalization on two axes': [SEQUENCE, () => ({ axis: [1, 2], scale: false }), (x, offset) => add(p.normalized(x, 1, 2), offset)],
  leakyReLU: [FLAT, () => ({ alpha: 0.1 }), (x) => map((x) => Math.max(x, 0.1 * x), x)],
  lstm: [SEQUENCE, () => GATED, (x, ...weights) => recur(x, lstmCell(p.hardSigmoid, ...weights))],
  'lstm with sigmoid gates': [SEQUENCE, () => ({ units: 2, recurrentActivation: 'sigmoid' }), (x, ...weights) => recur(x, lstmCell(p.logistic, ...weights))],
  masking: [SEQUENCE, () => ({ maskValue: 0 }), (x) => x],
  maxPooling1d: [SEQUENCE, () => ({ poolSize: 2, strides: 1 }), (x) => p.pool(p.largest, x, [2], [2])],
  maxPooling2d: [IMAGE, () => ({ poolSize: 2, padding: 'same' }), (x) => p.pool(p.largest, x, [2, 2], [2, 2], { stride: 2 })],
  multiply: [[...FLAT, ...FLAT], () => ({}), mul],
  pixelShuffle: [[[1, 1, 2, 4]], () => ({ factor: 2 }), (x) => build([2, 4], (i, j) => at(x, 0, 0, j >> 1, 2 * i + (j % 2)))],
  pixelUnshuffle: [[[1, 2, 4, 1]], () => ({ factor: 2 }), (x) => build([2, 2, 2], (j, k, l) => at(x, 0, k, 2 * j + l, 0))],
  quantum: [[[2, 2]], quantumArgs, circuitOn],
  quantumLstm: [[[2, 2, 1]], () => ({ units: 2, ...quantumArgs() }), (x, ...weights) => recur(x, quantumCell(weights), [0, 1])],
  quanvolution: [[[2, 2, 3, 1]], () => ({ kernelSize: [1, 2], strides: 1, ...quantumArgs() }), (x, theta) => p.pool((patch) => expectation(patch, theta), x, [1, 2], [2, 2])],
  reLU: [FLAT, () => ({ maxValue: 0.6 }), (x) => map((x) => p.clip(x, 0, 0.6), x)],
  reshape: [SEQUENCE, () => ({ targetShape: [2, 3] }), (x) => x],
  simpleRNN: [SEQUENCE, () => ({ units: 2 }), (x, ...weights) => recur(x, simpleCell(...weights))],
  softmax: [FLAT, () => ({}), p.softmax],
  'softmax on axis 1': [SEQUENCE, () => ({ axis: 1 }), (x) => p.transposed(p.softmax(p.transposed(x)))],
  timeDistributed: [SEQUENCE, () => ({ layer: layers.dense({ units: 2, activation: 'sigmoid' }) }), (...arrays) => map(p.logistic, dense(...arrays))],
};

/** Layers that draw a mask. Each call gets a new layer with the same seed, and so the same mask. */
export const RANDOM_LAYERS = { dropout: { rate: 0.5, seed: 1 }, dropPath: { rate: 0.5, seed: 2 } };

export const TOKENS = [
  [2, 0, 2],
  [1, 2, 0],
];

/** An embedding's input is constant, so its row has weights alone. */
export const embedded = (table) => build([2, 3, 2], (n, step, c) => at(table, TOKENS[n][step], c));
