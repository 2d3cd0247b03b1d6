import fc from 'fast-check';
import { Circuit, expval, input, pauli, probs, state, variance, weight } from 'ketflow';
import { GATES } from '#internal/src/circuit/gates/table.js';

const [x, w] = [input('x', [2]), weight('w', [3])];

/** Exact in float32, so that every engine starts from the same numbers. */
const real = fc.noBias(fc.integer({ min: -128, max: 128 })).map((steps) => steps / 64);
const element = fc.constantFrom(...x.elements(), ...w.elements());
const scalar = fc.oneof(
  real,
  element,
  element,
  fc.tuple(element, real).map(([a, factor]) => a.mul(factor).add(0.25)),
  fc.tuple(element, element).map(([a, b]) => a.mul(b.sin())),
);
const listOf = (item, length) => fc.array(item, { minLength: length, maxLength: length });
const someQubits = (width, most = width) =>
  fc.noBias(fc.shuffledSubarray([...Array(width).keys()], { minLength: 1, maxLength: Math.min(width, most) }));
const word = (width) => listOf(fc.noBias(fc.constantFrom(...'IXYZ')), width).map((axes) => axes.join(''));

/** A dense matrix that is unitary by construction. */
function scrambler(qubits, angle) {
  const circuit = new Circuit(qubits);
  for (let step = 0; step < 2 * qubits; step++) {
    circuit.u(angle + step, 2 * angle, step, step % qubits);
    if (qubits > 1) circuit.crx(1 + step, step % qubits, (step + 1) % qubits);
  }
  return circuit.matrix();
}

function operation(width) {
  const fitting = Object.values(GATES).filter((gate) => gate.qubitCount <= width);
  // CNOTs come often, because they are what scrambles the index map.
  const gates = [...fitting, ...Array(width > 1 ? 12 : 0).fill(GATES.cx), ...Array(6).fill(GATES.u)];
  const order = fc.noBias(fc.shuffledSubarray([...Array(width).keys()], { minLength: width }));
  const controlCount = fc.constantFrom(0, 0, 0, 0, 0, 0, 1, 2, 4);
  const split = (qubits, own, controls) => [qubits.slice(0, own), qubits.slice(own, own + controls)];
  const fromTable = fc
    .tuple(fc.noBias(fc.constantFrom(...gates)), listOf(scalar, 4), order, controlCount)
    .map(([gate, angles, all, count]) => {
      const [qubits, controls] = split(all, gate.qubitCount, count);
      return (circuit) => circuit.gate(gate.name, { angles: angles.slice(0, gate.angleCount), qubits, controls });
    });
  const rotation = fc.tuple(scalar, word(width)).map(
    ([angle, axes]) =>
      (circuit) =>
        circuit.pauliRotation(angle, axes),
  );
  const unitary = fc
    .tuple(fc.integer({ min: 1, max: Math.min(3, width) }), real, order, controlCount)
    .map(([size, angle, all, count]) => {
      const [qubits, controls] = split(all, size, count);
      return (circuit) => circuit.unitary(scrambler(size, angle), qubits, { controls });
    });
  return fc.oneof(
    { arbitrary: fromTable, weight: 12 },
    { arbitrary: rotation, weight: 2 },
    { arbitrary: unitary, weight: 1 },
  );
}

/** Either an amplitude embedding, or rotations that take some qubits out of |0⟩. */
function opening(width) {
  const embedding = fc.tuple(someQubits(width, 3), listOf(scalar, 7)).map(
    ([qubits, rest]) =>
      (circuit) =>
        circuit.prepare([w.at(0).cos().add(2), ...rest].slice(0, 2 ** qubits.length), qubits, { normalize: true }),
  );
  const rotations = fc.tuple(someQubits(width), scalar).map(
    ([qubits, angles]) =>
      (circuit) =>
        circuit.each('ry', { qubits, angles }).each('rx', { qubits, angles: 0.7 }),
  );
  return fc.oneof(rotations, rotations, embedding);
}

function measurement(width) {
  const observables = fc.array(fc.array(fc.tuple(scalar, word(width)), { minLength: 1, maxLength: 4 }).map(pauli), {
    minLength: 1,
    maxLength: 3,
  });
  const allZ = [...Array(width).keys()].map((qubit) => `Z${qubit}`);
  return fc.oneof(
    observables.map(expval),
    observables.map(variance),
    someQubits(width).map(probs),
    fc.constantFrom(state(), state(), probs(), expval(allZ)),
  );
}

/** A circuit of the inputs `x` [2] and the weights `w` [3], a measurement, and values with a batch. */
export function randomCases({ qubits, gates, rows }) {
  return fc.noBias(fc.integer({ min: 1, max: qubits })).chain((width) =>
    fc.record({
      circuit: fc
        .tuple(opening(width), fc.array(operation(width), { maxLength: gates, size: 'max' }))
        .map(([first, rest]) =>
          rest.reduce((circuit, add) => add(circuit), first(new Circuit(width).globalPhase(x.at(0)))),
        ),
      measurement: measurement(width),
      x: fc.array(listOf(real, 2), { minLength: 1, maxLength: rows, size: 'max' }),
      w: listOf(real, 3),
    }),
  );
}

const CONSERVING = ['singleExcitation', 'doubleExcitation', 'fsim', 'iswap', 'swap', 'cswap', 'cz', 's', 'p', 'rzz'];

function conserving(width) {
  const names = [...CONSERVING, ...Array(3).fill(CONSERVING.slice(0, 2)).flat(), 'rxx', 'ccx', 'y', 'crx'];
  const angle = fc.oneof(
    scalar,
    scalar,
    fc.integer({ min: -4, max: 4 }).map((turns) => turns * Math.PI),
  );
  const order = fc.noBias(fc.shuffledSubarray([...Array(width).keys()], { minLength: width }));
  return fc
    .tuple(fc.noBias(fc.constantFrom(...names)), listOf(angle, 2), order, fc.constantFrom(0, 0, 0, 1))
    .map(([name, angles, all, controls]) => (circuit) => {
      const { angleCount, qubitCount } = GATES[name];
      return circuit.gate(name, {
        angles: angles.slice(0, angleCount),
        qubits: all.slice(0, qubitCount),
        controls: all.slice(qubitCount, qubitCount + controls),
      });
    });
}

/** Words that flip the same few qubits, with many patterns of signs, as a molecule's do. */
function wordFamilies(width) {
  const family = fc
    .tuple(
      fc.oneof(fc.constant([]), someQubits(width, 4)),
      fc.array(fc.tuple(real, fc.noBias(fc.nat())), { minLength: 1, maxLength: 12, size: 'max' }),
    )
    .map(([flipped, terms]) =>
      terms.map(([factor, signs]) => {
        const axisOf = (_, qubit) => (flipped.includes(qubit) ? 'XY' : 'IZ')[(signs >> qubit) & 1];
        return [factor, Array.from({ length: width }, axisOf).join('')];
      }),
    );
  return fc.array(family, { minLength: 2, maxLength: 5 }).map((families) => expval(pauli(families.flat())));
}

/** Like `randomCases`, from a basis state, with gates that mostly conserve the number of ones, and reads that do not. */
export function randomSectorCases({ qubits, gates, rows }) {
  return fc.noBias(fc.integer({ min: 4, max: qubits })).chain((width) => {
    const gate = fc.oneof({ arbitrary: conserving(width), weight: 9 }, { arbitrary: operation(width), weight: 1 });
    return fc.record({
      circuit: fc
        .tuple(someQubits(width, width - 1), fc.array(gate, { maxLength: gates, size: 'max' }))
        .map(([ones, rest]) => {
          const empty = [...Array(width).keys()].find((qubit) => !ones.includes(qubit));
          const start = new Circuit(width)
            .each('x', { qubits: ones })
            .singleExcitation(x.at(0).add(w.at(0)), ones[0], empty);
          return rest.reduce((circuit, add) => add(circuit), start);
        }),
      measurement: fc.oneof(measurement(width), wordFamilies(width)),
      x: fc.array(listOf(real, 2), { minLength: 1, maxLength: rows, size: 'max' }),
      w: listOf(real, 3),
    });
  });
}

const strength = fc.oneof(
  fc.constantFrom(0, 0.125, 1),
  element.map((value) => value.sin().mul(0.25).add(0.3)),
);

function channel(width) {
  const onOne = fc.tuple(strength, strength, fc.nat(width - 1)).chain(([p, q, qubit]) =>
    fc.constantFrom(
      ...['bitFlip', 'phaseFlip', 'depolarizing', 'amplitudeDamping', 'phaseDamping'].map(
        (name) => (circuit) => circuit[name](p, qubit),
      ),
      (circuit) => circuit.pauliChannel(0.125, typeof p === 'number' ? p / 2 : p, 0.25, qubit),
      (circuit) => circuit.generalizedAmplitudeDamping(p, q, qubit),
      (circuit) => circuit.thermalRelaxation(2, 3, p, q, qubit),
    ),
  );
  if (width === 1) return onOne;
  const halved = ({ size, re, im }) => ({
    size,
    re: re.map((part) => part * Math.SQRT1_2),
    im: im.map((part) => part * Math.SQRT1_2),
  });
  const onTwo = fc
    .tuple(strength, fc.shuffledSubarray([...Array(width).keys()], { minLength: 2, maxLength: 2 }))
    .chain(([p, pair]) =>
      fc.constantFrom(
        (circuit) => circuit.twoQubitDepolarizing(p, ...pair),
        (circuit) => circuit.kraus([scrambler(2, 1), scrambler(2, 2)].map(halved), pair),
      ),
    );
  return fc.oneof({ arbitrary: onOne, weight: 4 }, { arbitrary: onTwo, weight: 1 });
}

/** `randomCases` with one or two channels, each followed by more gates. */
export function randomNoisyCases(sizes) {
  return randomCases(sizes)
    .filter((given) => given.measurement.kind !== 'state')
    .chain((given) => {
      const { qubits } = given.circuit;
      const stretch = fc.tuple(fc.noBias(channel(qubits)), fc.array(operation(qubits), { maxLength: 3 }));
      return fc.array(stretch, { minLength: 1, maxLength: 2 }).map((stretches) => ({
        ...given,
        circuit: stretches.flat(2).reduce((circuit, add) => add(circuit), given.circuit.copy()),
      }));
    });
}

/** Seeded. KETFLOW_SPEC_SEED and KETFLOW_SPEC_RUNS (a multiplier) allow a wider search. */
export function holds(property, runs) {
  const { KETFLOW_SPEC_SEED = 1, KETFLOW_SPEC_RUNS = 1 } = process.env;
  return fc.assert(property, { seed: Number(KETFLOW_SPEC_SEED), numRuns: runs * Number(KETFLOW_SPEC_RUNS) });
}
