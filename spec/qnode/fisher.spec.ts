import { expect } from 'chai';
import { Circuit, classicalFisher, metricTensor, NoiseModel, quantumFisher, weight } from 'ketflow';
import { expectClose, FLOAT64 } from '../support/assertions.js';

const w = weight('w', [2]);
const [a, b] = [0.7, 0.4];
const values = { w: [a, b] };
const sphere = (qubits = 1) => new Circuit(qubits).ry(w.at(0), 0).rz(w.at(1), 0);
const expectMatrix = ({ matrix }, entries) => expectClose(matrix.flat(), entries, FLOAT64);

describe('Fisher information', () => {
  it('of a pure qubit is the round metric, of which a measurement of Z sees the latitude', () => {
    expectMatrix(quantumFisher(sphere(), { values }), [1, 0, 0, Math.sin(a) ** 2]);
    expectMatrix(classicalFisher(sphere(), { values }), [1, 0, 0, 0]);
    expect(classicalFisher(sphere(), { values }).elements).to.deep.equal(['w[0]', 'w[1]']);
  });

  it('follows shared and scaled weights, and the chosen qubits', () => {
    const circuit = new Circuit(2).ry(w.at(0).mul(2), 0).rx(w.at(0).add(w.at(1)), 1);
    expectMatrix(classicalFisher(circuit, { values }), [5, 1, 1, 1]);
    expectMatrix(classicalFisher(circuit, { values, qubits: [1] }), [1, 1, 1, 1]);
  });

  it('of a mixed qubit is |∂r|² + (r · ∂r)² / (1 − r²) for its Bloch vector r', () => {
    const [shrink, s, c] = [0.8, Math.sin(a), Math.cos(a)];
    const latitude = (shrink * c) ** 2 + s ** 2 + (1 - shrink ** 2) * c ** 2;
    const dephased = sphere(2).phaseFlip(0.1, 0);
    for (const circuit of [dephased, dephased.copy().h(1).cx(0, 1).s(1).cry(0.3, 1, 0)])
      expectMatrix(quantumFisher(circuit, { values }), [latitude, 0, 0, (shrink * s) ** 2]);
    expect(() => metricTensor(dephased, { values })).to.throw(/needs a pure state.*quantumFisher/);
  });

  it("of a channel's own weight is that of a coin", () => {
    const circuit = new Circuit(1).bitFlip(weight('p').at(), 0);
    for (const fisher of [classicalFisher, quantumFisher])
      expectMatrix(fisher(circuit, { values: { p: 0.2 } }), [6.25]);
  });

  it('loses what a measurement destroys', () => {
    const circuit = sphere(2).measure(0).when({ register: 'c', value: 1 }, new Circuit(2).h(1));
    expectMatrix(quantumFisher(circuit, { values }), [1, 0, 0, 0]);
  });

  it('counts readout error for outcomes, and not for the state', () => {
    const noise = new NoiseModel().readout({ oneForZero: 0.1, zeroForOne: 0.1 });
    const seen = (0.8 * Math.sin(a)) ** 2 / (1 - (0.8 * Math.cos(a)) ** 2);
    expectMatrix(classicalFisher(sphere(), { values, noise }), [seen, 0, 0, 0]);
    expectMatrix(quantumFisher(sphere(), { values, noise }), [1, 0, 0, Math.sin(a) ** 2]);
  });
});
