/** A plain simulator that shares only the gates' matrices with the engines, and differentiates numerically. */

export function applyMatrix(state, matrix, qubits, controls) {
  const next = state.slice();
  for (let index = 0; 2 * index < state.length; index++) {
    if (!controls.every((qubit) => (index >> qubit) & 1)) continue;
    const row = outcomeOf(index, qubits);
    next[2 * index] = next[2 * index + 1] = 0;
    for (let column = 0; column < matrix.size; column++) {
      const from = qubits.reduce((at, qubit, bit) => (at & ~(1 << qubit)) | (((column >> bit) & 1) << qubit), index);
      const [re, im] = [matrix.re[row * matrix.size + column], matrix.im[row * matrix.size + column]];
      next[2 * index] += re * state[2 * from] - im * state[2 * from + 1];
      next[2 * index + 1] += re * state[2 * from + 1] + im * state[2 * from];
    }
  }
  return next;
}

function outcomeOf(index, qubits) {
  return qubits.reduce((outcome, qubit, bit) => outcome | (((index >> qubit) & 1) << bit), 0);
}

/** Any matrix with the amplitudes as its first column prepares them from |0…0⟩. */
function preparation({ amplitudes, normalize }) {
  const [size, norm] = [amplitudes.length, normalize ? Math.hypot(...amplitudes) : 1];
  const re = new Float64Array(size * size).map((_, at) => (at % size === 0 ? amplitudes[at / size] / norm : 0));
  return { size, re, im: new Float64Array(size * size) };
}

export function matricesOf(operation) {
  if (operation.kind === 'channel') return operation.channel.kraus(...operation.strengths);
  return [operation.kind === 'gate' ? operation.gate.matrix(...operation.angles) : preparation(operation)];
}

/** A state for each history of Kraus operators, as (re, im) pairs. Its squared norm is that history's probability. */
export function oracleEnsemble(circuit, values = {}) {
  const start = new Float64Array(2 * 2 ** circuit.qubits).fill(1, 0, 1);
  const step = (states, operation) =>
    matricesOf(operation).flatMap((matrix) =>
      states.map((state) => applyMatrix(state, matrix, operation.qubits, operation.controls ?? [])),
    );
  return circuit.bind(values).operations.reduce(step, [start]);
}

export function oracleState(circuit, values = {}) {
  return oracleEnsemble(circuit, values)[0];
}

const PAULIS = {
  X: { size: 2, re: [0, 1, 1, 0], im: [0, 0, 0, 0] },
  Y: { size: 2, re: [0, 0, 0, 0], im: [0, -1, 1, 0] },
  Z: { size: 2, re: [1, 0, 0, -1], im: [0, 0, 0, 0] },
};

function applyObservable(state, { terms }) {
  return terms.reduce((sum, { word, re }) => {
    const image = word.qubits.reduce(
      (current, qubit, at) => applyMatrix(current, PAULIS[word.axes[at]], [qubit], []),
      state,
    );
    return sum.map((value, at) => value + re * image[at]);
  }, new Float64Array(state.length));
}

export function dot(a, b) {
  return a.reduce((sum, value, at) => sum + value * b[at], 0);
}

export function oracleOutputs(circuit, measurement, values) {
  const states = oracleEnsemble(circuit, values);
  if (measurement.kind === 'state') return [...states[0]];
  if (measurement.kind === 'probs') {
    const qubits = measurement.qubits ?? [...Array(circuit.qubits).keys()];
    const probabilities = Array(2 ** qubits.length).fill(0);
    for (const state of states)
      for (const [at, part] of state.entries()) probabilities[outcomeOf(at >> 1, qubits)] += part * part;
    return probabilities;
  }
  return measurement.observables.map((observable) => {
    const bound = observable.substitute(values);
    const images = states.map((state) => applyObservable(state, bound));
    const total = (bras) => images.reduce((sum, image, index) => sum + dot(bras[index], image), 0);
    return measurement.kind === 'expval' ? total(states) : total(images) - total(states) ** 2;
  });
}

/** A five-point difference: for these smooth functions its error is about 1e-11. */
export function numericGradient(f, point, step = 2e-4) {
  return point.map((_, index) => {
    const at = (steps) => f(point.with(index, point[index] + steps * step));
    return (8 * (at(1) - at(-1)) - (at(2) - at(-2))) / (12 * step);
  });
}

/** Outputs for a batch `x` and weights `w`, an upstream gradient, and the gradients that follow from it. */
export function oracleResults({ circuit, measurement, x, w }) {
  const outputsAt = (sample, weights) => oracleOutputs(circuit, measurement, { x: sample, w: weights });
  const outputs = x.map((sample) => outputsAt(sample, w));
  const upstream = outputs.map((row, sample) =>
    row.map((_, output) => Math.fround(Math.cos(1 + 3 * sample + 7 * output))),
  );
  return {
    outputs,
    upstream: upstream.flat(),
    x: x.map((sample, row) => numericGradient((moved) => dot(outputsAt(moved, w), upstream[row]), sample)),
    w: numericGradient(
      (moved) => x.reduce((sum, sample, row) => sum + dot(outputsAt(sample, moved), upstream[row]), 0),
      w,
    ),
  };
}
