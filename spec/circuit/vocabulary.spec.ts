import { expect } from 'chai';
import { angleEmbedding, basicEntangling, Circuit, dataReuploading, expval, qnode, weight } from 'ketflow';
import { fromOriginIr, fromQasm, toOriginIr, toQasm, transpile } from 'ketflow/interop';
import { GATES } from '#internal/src/circuit/gates/table.js';
import { range } from '#internal/src/support/lists.js';
import { expectClose } from '../support/assertions.js';
import { differentiate, exactMethods, onEveryEngine } from '../support/engines.js';
import { expectSame } from './matrices.js';

const t = weight('v').at();
const stored = (circuit) => Circuit.fromJSON(JSON.stringify(circuit));

describe('rot', () => {
  const [phi, theta, omega] = [0.7, -1.9, 2.3];
  const rot = new Circuit(1).rot(phi, theta, omega, 0);

  it('turns about Z, Y and Z in the order of its angles', () => {
    expectSame(rot, new Circuit(1).rz(phi, 0).ry(theta, 0).rz(omega, 0));
  });

  it('is stored, exported and transpiled, also under a control', () => {
    for (const circuit of [rot, rot.control()]) {
      expectSame(stored(circuit), circuit);
      expectSame(fromQasm(toQasm(circuit, { version: 3 })), circuit);
      for (const copy of [transpile(circuit).circuit, fromOriginIr(toOriginIr(circuit))]) {
        const { size, re, im } = circuit.inverse().append(copy).matrix();
        const trace = (part) => part.reduce((sum, entry, at) => (at % (size + 1) ? sum : sum + entry), 0);
        expectClose(Math.hypot(trace(re), trace(im)), size, 1e-12);
      }
    }
  });
});

describe('tanh, sigmoid and abs', () => {
  it('keep their values when stored or exported', () => {
    const inner = t.sub(1);
    const angle = inner.tanh().mul(3).sub(inner.neg().sigmoid().pow(2)).div(inner.abs());
    expect(`${angle}`).to.equal('(tanh(v - 1)*3 - sigmoid(-(v - 1))^2)/abs(v - 1)');
    const circuit = new Circuit(1).rx(angle, 0);
    for (const a of [-300, -0.4, 2, 300]) {
      const expected = new Circuit(1).rx((3 * Math.tanh(a) - (1 + Math.exp(a)) ** -2) / Math.abs(a), 0);
      for (const copy of [stored(circuit), fromQasm(toQasm(circuit))]) expectSame(copy.bind({ v: a + 1 }), expected);
    }
  });
});

describe('rows and slices', () => {
  const w = weight('w', [3, 4]);
  const names = (part) => part.elements().join(' ');

  it('are elements of the whole array', () => {
    expect(names(w.at(1))).to.equal('w[1,0] w[1,1] w[1,2] w[1,3]');
    expect(w.row(2).at(1)).to.equal(w.at(2, 1));
    expect(names(w.slice(-2).slice(1, -1, { axis: 1 }))).to.equal('w[1,1] w[1,2] w[2,1] w[2,2]');
    expect(names(weight('u', [2, 3, 2]).slice(2, 3, { axis: 1 }))).to.equal('u[0,2,0] u[0,2,1] u[1,2,0] u[1,2,1]');
    expect(new Circuit(4).each('ry', { angles: w.at(0) }).weights).to.deep.equal([w]);
  });

  it('go wherever an array does', () => {
    const values = {
      w: [
        [0, 0, 0.6, 0.8],
        [1, 2, 3, 4],
        [5, 6, 7, 8],
      ],
    };
    const same = (circuit, expected) => expectSame(circuit.bind(values), expected);
    same(angleEmbedding(w.at(1)), angleEmbedding([1, 2, 3, 4]));
    same(new Circuit(1).prepare(w.row(0).slice(2)), new Circuit(1).prepare([0.6, 0.8]));
    same(basicEntangling({ qubits: 4, weights: w.slice(2) }), basicEntangling({ qubits: 4 }).bind({ w: [5, 6, 7, 8] }));
  });

  it('do not share the second weight of a template', () => {
    const all = weight('w', [2, 1, 1, 3]);
    const [first, second] = [0, 1].map((row) => dataReuploading([0.3], { qubits: 1, weights: all.row(row) }));
    expect(first.append(second).weights.map(({ name }) => name)).to.have.members(['w', 'w_0_scales', 'w_1_scales']);
  });

  it('name what does not fit', () => {
    expect(() => w.at(3)).to.throw("'w' has shape [3, 4]");
    expect(() => w.at()).to.throw("'w' has shape [3, 4]");
    expect(() => w.row(0).at(4)).to.throw("'w[0]' has shape [4]");
    expect(() => w.slice(0, 4)).to.throw('w.slice: end must be');
    expect(() => w.slice(2, 2)).to.throw('has nothing from 2 up to 2');
    expect(() => w.slice(0, 1, { axis: 2 })).to.throw('w.slice: axis must be');
    expect(() => new Circuit(1).rx(w.at(1), 0)).to.throw("got the weight 'w[1]' of shape [4]");
    expect(() => fromQasm('OPENQASM 3; input array[float[64], 2, 2] m; qubit q; rx(m[0]) q;')).to.throw(
      "'m' has shape [2, 2]",
    );
  });
});

describe('a power with a symbolic exponent', () => {
  it('is the power with that number, for every gate that has one', () => {
    const gates = Object.values(GATES)
      .filter(({ angleCount, name }) => angleCount < 2 || name === 'fsim')
      .map(({ name, angleCount, qubitCount }) =>
        new Circuit(qubitCount + 1)[name](...[0.7, 1.1].slice(0, angleCount), ...range(qubitCount).reverse()),
      );
    const cycle = new Circuit(2).unitary(new Circuit(2).cx(0, 1).cx(1, 0).s(0).matrix(), [1, 0]);
    for (const gate of [...gates, cycle, cycle.control(), new Circuit(1).u(Math.PI, 0.3, Math.PI - 0.3, 0)])
      for (const v of [-1.3, 1]) expectSame(stored(gate.power(t)).bind({ v }), gate.power(v));
  });

  it('is refused for several gates', () => {
    expect(() => new Circuit(1).h(0).t(0).power(t)).to.throw('the exponent v needs a circuit of one gate');
  });
});

onEveryEngine('a symbolic exponent', (engine) => {
  it('has its gradient', () => {
    // SWAP^v moves the 1 with chance sin²(πv/2).
    const circuit = new Circuit(2).x(0).append(new Circuit(2).swap(0, 1).power(t));
    for (const gradient of exactMethods(engine)) {
      const { outputs, v } = differentiate(qnode(circuit, expval('Z1'), { engine, gradient }), { v: 0.3 });
      expectClose([outputs, v], [Math.cos(0.3 * Math.PI), -Math.PI * Math.sin(0.3 * Math.PI)]);
    }
  });
});
