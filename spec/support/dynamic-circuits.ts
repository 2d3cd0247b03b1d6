/** Random circuits with measurements, resets and conditions, and a plain simulator with a density matrix for each value of the bits. */
import fc from 'fast-check';
import { Circuit, weight } from 'ketflow';
import { applyMatrix, matricesOf } from './oracle.js';

const pick = (...items) => fc.noBias(fc.constantFrom(...items));
const declared = (width) => new Circuit(width).register('a', 2).register('b', 1);

/** Half of the gates are followed by their inverse, to give a simplifier work. Symbolic ones use the weight `w` of shape [2]. */
export function dynamicCircuits({ qubits: width, steps, channels = true, symbolic = false }) {
  const all = [...Array(width).keys()];
  const w = weight('w', [2]);
  const qubits = fc.noBias(fc.shuffledSubarray(all, { minLength: width }));
  const bit = pick(['a', 0], ['a', 1], ['b', 0]);
  const [angle, strength] = symbolic ? [w.at(0), w.at(1)] : [0.9, 0.3];
  // biome-ignore format: a list of short steps
  const gates = pick(
    (c, [a]) => c.h(a), (c, [a]) => c.x(a), (c, [a]) => c.t(a), (c, [a]) => c.id(a), (c, [a]) => c.rz(0, a), (c, [a]) => c.rx(angle, a),
    (c, [a, b]) => c.cx(a, b), (c, [a, b]) => c.cz(a, b), (c, [a, b]) => c.swap(a, b), (c, [a, b]) => c.cry(angle, a, b),
    (c) => c.globalPhase(0.4), (c, [a, b]) => c.gate('id', { qubits: [a], controls: [b] }),
  );
  // biome-ignore format: a list of short steps
  const others = pick(
    (c, [a]) => c.reset(a), (c, [a]) => c.barrier([a]),
    ...(channels ? [(c, [a]) => c.amplitudeDamping(strength, a), (c, [a, b]) => c.twoQubitDepolarizing(strength, a, b)] : []),
  );
  const gate = fc.tuple(gates, qubits, pick(false, true)).map(([add, places, isUndone]) => {
    const one = add(declared(width), places);
    return isUndone ? one.append(one.inverse()) : one;
  });
  const measurement = fc.tuple(qubits, bit).map(([[qubit], place]) => declared(width).measure(qubit, ...place));
  const other = fc.tuple(others, qubits).map(([add, places]) => add(declared(width), places));
  const condition = fc.oneof(
    fc.tuple(bit, pick(0, 1)).map(([[register, place], value]) => ({ register, bit: place, value })),
    pick(0, 1, 2, 3).map((value) => ({ register: 'a', value })),
  );
  const joined = (step, minLength, maxLength) =>
    fc.array(step, { minLength, maxLength }).map((list) => list.reduce((c, next) => c.append(next), declared(width)));
  const plain = fc.noBias(fc.oneof(gate, measurement, other));
  const branchOf = (step) =>
    fc.tuple(condition, joined(step, 0, 2), joined(step, 0, 1)).map((parts) => declared(width).when(...parts));
  const branch = branchOf(fc.noBias(fc.oneof(plain, plain, plain, branchOf(plain))));
  const entangled = all.reduce(
    (c, qubit) => c.u(1 + qubit / 3, 0.5, 0.2, qubit).crx(1.1, qubit, (qubit + 1) % width),
    declared(width),
  );
  return joined(fc.noBias(fc.oneof(gate, gate, measurement, measurement, other, branch, branch)), steps, steps).map(
    (rest) => entangled.copy().append(rest),
  );
}

const within = (operation) =>
  operation.kind === 'branch'
    ? [operation, ...[...operation.operations, ...operation.otherwise].flatMap(within)]
    : [operation];

/** Nothing later but measurements and barriers is on its qubit, and no condition tests or may replace its bit. */
function comesLast({ qubits: [qubit], register, bit }, later) {
  const needsIt = (inner) => {
    if (inner.kind === 'branch') return inner.condition.register === register && (inner.condition.bit ?? bit) === bit;
    if (inner.kind === 'measure' && inner.register === register && inner.bit === bit) return true;
    return inner.kind !== 'barrier' && [...inner.qubits, ...(inner.controls ?? [])].includes(qubit);
  };
  return !later.some((operation) => operation.kind !== 'measure' && within(operation).some(needsIt));
}

const operator = (...re) => ({ size: 2, re, im: [0, 0, 0, 0] });
const PROJECTORS = [operator(1, 0, 0, 0), operator(0, 0, 0, 1)];
const sum = (matrices) => matrices.reduce((a, b) => a.map((part, at) => part + b[at]));

/**
 * `density` is the mean state before the last measurements, as (re, im) pairs row after row. `chances` has the probability of
 * each value of all bits. `misread` is the chance that a measurement reports the opposite of 0, and of 1.
 */
export function dynamicOracle(circuit, { values = {}, misread = [0, 0] } = {}) {
  const { qubits: width, operations, registers } = circuit.bind(values);
  const first = (name) =>
    registers
      .slice(
        0,
        registers.findIndex((one) => one.name === name),
      )
      .reduce((total, { size }) => total + size, 0);
  const onRows = (list) => list.map((qubit) => qubit + width);
  const sandwich = (rho, matrix, { qubits, controls = [] }) =>
    applyMatrix(
      applyMatrix(rho, matrix, onRows(qubits), onRows(controls)),
      { ...matrix, im: matrix.im.map((part) => -part) },
      qubits,
      controls,
    );

  function step([bits, rho], operation) {
    if (operation.kind === 'barrier') return [[bits, rho]];
    if (operation.kind === 'branch') {
      const { register, bit, value } = operation.condition;
      const size = bit === undefined ? registers.find(({ name }) => name === register).size : 1;
      const holds = (bits >> (first(register) + (bit ?? 0))) % 2 ** size === value;
      return run([[bits, rho]], holds ? operation.operations : operation.otherwise);
    }
    if (operation.kind === 'measure') {
      const mask = 1 << (first(operation.register) + operation.bit);
      return [0, 1].flatMap((found) => {
        const collapsed = sandwich(rho, PROJECTORS[found], operation);
        const chanceOf = (read) => (read === found ? 1 - misread[found] : misread[found]);
        return [0, 1].map((read) => [
          read ? bits | mask : bits & ~mask,
          collapsed.map((part) => part * chanceOf(read)),
        ]);
      });
    }
    const matrices = operation.kind === 'reset' ? [PROJECTORS[0], operator(0, 1, 0, 0)] : matricesOf(operation);
    return [[bits, sum(matrices.map((matrix) => sandwich(rho, matrix, operation)))]];
  }

  function run(start, list) {
    return list.reduce((histories, operation) => {
      const merged = new Map();
      for (const [bits, rho] of histories.flatMap((history) => step(history, operation)))
        merged.set(bits, merged.has(bits) ? sum([merged.get(bits), rho]) : rho);
      return [...merged];
    }, start);
  }

  const start = [[0, new Float64Array(2 * 4 ** width).fill(1, 0, 1)]];
  const body = operations.filter((one, at) => one.kind !== 'measure' || !comesLast(one, operations.slice(at + 1)));
  return {
    get density() {
      return sum(run(start, body).map(([, rho]) => rho));
    },
    get chances() {
      const chances = new Float64Array(2 ** registers.reduce((total, { size }) => total + size, 0));
      for (const [bits, rho] of run(start, operations))
        for (let index = 0; index < 2 ** width; index++) chances[bits] += rho[2 * index * (2 ** width + 1)];
      return chances;
    },
  };
}

/** A simulated state in the form of the oracle's `density`. */
export function densityOf(state) {
  const { re, im } = state.densityMatrix();
  return Array.from(re).flatMap((part, at) => [part, im[at]]);
}
