import { expect } from 'chai';
import fc from 'fast-check';
import { Circuit, simulate } from 'ketflow';
import { dropIdleQubits, fromOriginIr, fromQasm, toOriginIr, toQasm, transpile } from 'ketflow/interop';
import { expectClose } from '../support/assertions.js';
import { dynamicCircuits, dynamicOracle } from '../support/dynamic-circuits.js';
import { holds } from '../support/random-circuits.js';
import { PRECISION } from './unitaries.js';

function expectSameResults(found, expected, what) {
  const [got, want] = [found, expected].map((circuit) => dynamicOracle(circuit));
  expectClose(got.density, want.density, PRECISION, `${what}: state`);
  expectClose(got.chances, want.chances, PRECISION, `${what}: bits`);
}

describe('rewriting a circuit with measurements', () => {
  it('keeps a collapse when the only later gates on the qubit cancel', () => {
    const circuit = new Circuit(2).h(0).cx(0, 1).measure(0).h(1).x(0).x(0);
    for (const basis of [
      ['rz', 'sx', 'cx'],
      ['u', 'cz'],
    ]) {
      const result = transpile(circuit, { basis }).circuit;
      expectClose(simulate(result).expectation('X0 Z1'), 0, PRECISION);
      expect([...basis, 'measure']).to.include.members(Object.keys(result.counts()));
    }
  });

  it('by transpile and dropIdleQubits keeps the state and the bits', () => {
    const options = fc.noBias(
      fc.record({
        basis: fc.constantFrom(['rz', 'sx', 'cx'], ['u', 'cz']),
        level: fc.constantFrom(0, 1, 2),
        coupling: fc.constantFrom(undefined, 'line'),
      }),
    );
    const property = fc.property(dynamicCircuits({ qubits: 3, steps: 6 }), options, (circuit, chosen) => {
      const { circuit: result, finalLayout } = transpile(circuit, chosen);
      expectSameResults(dropIdleQubits(result, { keep: finalLayout }).circuit, circuit, 'transpile');
    });
    holds(property, 50);
  });

  it('by export and import keeps the state and the bits', () => {
    const trips = {
      JSON: (circuit) => Circuit.fromJSON(JSON.stringify(circuit)),
      'the default OpenQASM': (circuit) => fromQasm(toQasm(circuit)),
      'OpenQASM 3': (circuit) => fromQasm(toQasm(circuit, { version: 3 })),
      OriginIR: (circuit) => fromOriginIr(toOriginIr(circuit)),
    };
    const property = fc.property(dynamicCircuits({ qubits: 2, steps: 5, channels: false }), (circuit) => {
      for (const [name, trip] of Object.entries(trips)) expectSameResults(trip(circuit), circuit, name);
    });
    holds(property, 60);
  });

  it('by inverse, power or control is refused', () => {
    const circuit = new Circuit(1).h(0).measure(0);
    for (const rewrite of [(c) => c.inverse(), (c) => c.power(2), (c) => c.power(1), (c) => c.control()])
      expect(() => rewrite(circuit)).to.throw('must be unitary, and it has measure');
  });
});
