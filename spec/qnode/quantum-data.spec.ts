import { readFileSync } from 'node:fs';
import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import {
  amplitudeEmbedding,
  Circuit,
  densityMatrix,
  expval,
  input,
  NoiseModel,
  probs,
  qnode,
  sample,
  simulate,
  state,
  weight,
} from 'ketflow';
import { fromQasm, toQasm } from 'ketflow/interop';
import { expectClose, FLOAT64 } from '../support/assertions.js';
import { differentiate, exactMethods, onEveryEngine } from '../support/engines.js';
import { oracleEnsemble, oracleState } from '../support/oracle.js';

const [t, w] = [input('t').at(), weight('w').at()];
const [psi, rho] = [input('psi', [4, 2]), input('rho', [4, 4, 2])];
const source = () => new Circuit(2).rx(t, 0).ry(0.7, 1).crz(t.mul(2), 0, 1).s(1);
const after = () => new Circuit(3).rxx(w, 0, 1).cry(0.4, 2, 0).rx(0.3, 2);
const read = expval(['Y0 X1', 'Z2 + Y2', 'Y0']);
const values = { t: [0.4, 0, 1.1], w: 0.8 };
const upstream = (count) => Array.from({ length: count }, (_, at) => Math.sin(at + 1));

function expectSame(found, expected) {
  for (const key of Object.keys(expected)) expectClose(found[key], expected[key], undefined, key);
}

/** Σ |ψ⟩⟨ψ| over an ensemble of three qubits, with qubit 1 traced out and qubit 2 as the low bit. */
function reducedOracle(circuit, given) {
  const indexOf = (kept, rest) => 2 * (4 * (kept & 1) + 2 * rest + (kept >> 1));
  const result = Array(32).fill(0);
  for (const pairs of oracleEnsemble(circuit, given)) {
    for (let at = 0; at < 32; at++) {
      const [entry, rest] = [at >> 1, at & 1];
      const [a, b] = [indexOf(entry >> 2, rest), indexOf(entry & 3, rest)];
      result[2 * entry] += pairs[a] * pairs[b] + pairs[a + 1] * pairs[b + 1];
      result[2 * entry + 1] += pairs[a + 1] * pairs[b] - pairs[a] * pairs[b + 1];
    }
  }
  return result;
}

onEveryEngine('quantum data', (engine) => {
  for (const gradient of exactMethods(engine)) {
    const options = { engine, gradient };
    const chained = (first, measurement, name, second) => {
      const [f, g] = [qnode(first, measurement, options), qnode(second, read, options)];
      return differentiate((given) => g({ ...given, [name]: f(given) }), values, upstream(9));
    };
    const whole = (circuit) => differentiate(qnode(circuit, read), values, upstream(9));

    it(`feeds one qnode's state to another, by ${gradient}`, () => {
      const embedded = new Circuit(3).append(amplitudeEmbedding(psi, { complex: true }), [2, 0]).append(after());
      const direct = new Circuit(3).append(source(), [2, 0]).append(after());
      expectSame(chained(source(), state(), 'psi', embedded), whole(direct));
      expectSame(
        chained(source(), state(), 'psi', embedded.amplitudeDamping(0.2, 0)),
        whole(direct.amplitudeDamping(0.2, 0)),
      );
    });

    it(`feeds a density matrix to a qnode, beside a pure state, by ${gradient}`, () => {
      const noisy = source().amplitudeDamping(0.3, 1);
      const embedded = new Circuit(3).prepare([0.6, { re: 0, im: 0.8 }], [1]).prepare(rho, [2, 0], { mixed: true });
      const direct = new Circuit(3).rx(-2 * Math.acos(0.6), 1).append(noisy, [2, 0]);
      expectSame(chained(noisy, densityMatrix(), 'rho', embedded.append(after())), whole(direct.append(after())));
    });
  }

  it('gives a wide density matrix of a pure circuit as it does with a noise model', () => {
    const wide = new Circuit(7).append(source(), [6, 1]).append(after(), [6, 3, 0]).each('sx').cry(w, 3, 4);
    const [traced, summed] = [{ engine }, { noise: new NoiseModel() }].map((options) =>
      differentiate(
        qnode(wide, densityMatrix([6, 0, 2, 1, 5, 4]), options),
        { t: [0.4, 1.1], w: 0.8 },
        upstream(4 * 4 ** 6),
      ),
    );
    expectSame(traced, summed);
    expect(qnode(new Circuit(9), densityMatrix(), { engine }).outputShape).to.deep.equal([512, 512, 2]);
    expect(() => qnode(new Circuit(8).bitFlip(0.1, 0), densityMatrix())).to.throw(/up to 7 qubits here, got 8/);
  });

  it('gives the reduced density matrix of pure and noisy circuits, without readout error', () => {
    const pure = new Circuit(3).append(source(), [2, 0]).append(after());
    const noise = new NoiseModel().readout({ oneForZero: 0.1, zeroForOne: 0.2 });
    for (const circuit of [pure, pure.copy().amplitudeDamping(0.3, 0)]) {
      const found = qnode(circuit, densityMatrix([2, 0]), { engine, noise })(values);
      expect(found.shape).to.deep.equal([3, 4, 4, 2]);
      expectClose(
        found,
        values.t.map((one) => reducedOracle(circuit, { ...values, t: one })),
      );
    }
  });
});

describe('complex and mixed states', () => {
  const PAIRS = [
    [1, 2],
    [0, -1],
    [0, 0],
    [-3, 1],
  ];
  const MIXED = [
    [0.7, { re: 0.1, im: -0.2 }],
    [{ re: 0.1, im: 0.2 }, 0.3],
  ];
  const bloch = (result) => ['X0', 'Y0', 'Z0'].map((word) => result.expectation(word));

  it('are padded and normalised by an embedding', () => {
    const circuit = amplitudeEmbedding([[0, 3]], { complex: true, padWith: 4 });
    expectClose(qnode(circuit, state())(), [0, 0.6, 0.8, 0]);
  });

  it('become gates with their global phase, and are exported', () => {
    const circuit = amplitudeEmbedding(PAIRS, { complex: true });
    expectClose(
      oracleState(circuit.inverse().inverse()),
      PAIRS.flat().map((part) => part / 4),
      FLOAT64,
    );
    expectClose(simulate(fromQasm(toQasm(circuit))).expectation('Y0'), simulate(circuit).expectation('Y0'), 1e-9);
  });

  it('are refused where they cannot be gates', () => {
    expect(() => amplitudeEmbedding(psi, { complex: true }).inverse()).to.throw(
      /^inverse: a complex amplitude embedding/,
    );
    expect(() => toQasm(new Circuit(1).prepare(MIXED, [0], { mixed: true }))).to.throw(/prepares a mixed state/);
  });

  it('start a simulation', () => {
    const prepared = new Circuit(1).prepare(MIXED, [0], { mixed: true }).s(0);
    const asTensor = qnode(prepared.copy().sdg(0), densityMatrix())();
    expectClose(bloch(simulate(prepared)), [-0.4, 0.2, 0.4], FLOAT64);
    for (const initialState of [MIXED, asTensor, simulate(prepared.copy().sdg(0)).densityMatrix()])
      expectClose(bloch(simulate(new Circuit(1).s(0), { initialState })), [-0.4, 0.2, 0.4]);
    expectClose(
      bloch(
        simulate(new Circuit(1), {
          initialState: [
            [0.75, 0],
            [0, 0.25],
          ],
        }),
      ),
      [0, 0, 0.5],
    );
    expectClose(
      bloch(
        simulate(new Circuit(1), {
          initialState: tf.tensor([
            [0.6, 0],
            [0, 0.8],
          ]),
        }),
      ),
      [0, 0.96, -0.28],
    );
    expectClose(sample(prepared, { shots: 1e6, seed: 1 }).counts['1'] / 1e6, 0.3, 3e-3);
    expect(() => simulate(prepared, { method: 'stateVector' })).to.throw(/cannot prepare a mixed state/);
  });

  it('are stored as version 2, and nothing else is', () => {
    const circuit = new Circuit(3).prepare(psi, [0, 1], { complex: true }).prepare(MIXED, [2], { mixed: true });
    const stored = readFileSync('spec/fixtures/circuit-v2.json', 'utf8');
    const copy = Circuit.fromJSON(stored);
    expect(circuit.toJSON()).to.deep.equal(JSON.parse(stored));
    expect([circuit.toJSON().version, amplitudeEmbedding(psi).toJSON().version]).to.deep.equal([2, 1]);
    expectClose(
      qnode(
        copy,
        expval(['Y0', 'Y2']),
      )({
        psi: [
          [0.6, 0],
          [0, 0.8],
          [0, 0],
          [0, 0],
        ],
      }),
      [0.96, 0.4],
    );
  });

  it('are refused with the cause where they are no states', () => {
    const mixed = qnode(new Circuit(1).prepare(input('m', [2, 2]), [0], { mixed: true }), probs());
    const withFault = (matrix) => () =>
      mixed({
        m: [
          [
            [1, 0],
            [0, 0],
          ],
          matrix,
        ],
      });
    expect(
      withFault([
        [1, 0],
        [0, 1],
      ]),
    ).to.throw(/for sample 1, the density matrix has trace 2, not 1/);
    expect(
      withFault([
        [0.5, 0.1],
        [0, 0.5],
      ]),
    ).to.throw(/not Hermitian: entry \[1\]\[0\]/);
    expect(
      withFault([
        [0.5, 0.6],
        [0.6, 0.5],
      ]),
    ).to.throw(/negative eigenvalue/);
    const twisted = [
      [0.5, [0, 0.6]],
      [[0, -0.6], 0.5],
    ];
    expect(() => simulate(new Circuit(1), { initialState: twisted })).to.throw(
      /in initialState, .* negative eigenvalue/,
    );
    expect(() => qnode(new Circuit(2).prepare(psi, [0, 1], { complex: true }), probs())({ psi: PAIRS })).to.throw(
      /norm 4, not 1/,
    );
    expect(() => amplitudeEmbedding(input('x', [4]), { complex: true })).to.throw(/need the shape \[amplitudes, 2\]/);
    expect(() => qnode(source(), densityMatrix([0]), { shots: 10 })).to.throw(
      /shots cannot estimate densityMatrix\(\)/,
    );
  });
});
