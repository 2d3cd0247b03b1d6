import { expect } from 'chai';
import { Circuit, weight } from 'ketflow';
import { fromOriginIr, fromQasm, toOriginIr, toQasm, transpile } from 'ketflow/interop';
import { expectClose } from '../support/assertions.js';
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
