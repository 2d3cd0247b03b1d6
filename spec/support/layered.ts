/** A circuit with every kind of pass at any width, and values for it. Pages import this too. */
import { Circuit, input, weight } from 'ketflow';

const range = (count) => [...Array(count).keys()];

export function layered(qubits) {
  const [x, w] = [input('x', [qubits]), weight('w', [2, qubits])];
  const circuit = new Circuit(qubits).each('ry', { angles: x });
  for (const qubit of range(qubits)) circuit.cx(qubit, (qubit + 5) % qubits).rx(w.at(0, qubit), qubit);
  for (const qubit of range(qubits)) circuit.rzz(x.at(qubit), qubit, (qubit + 1) % qubits);
  for (const qubit of range(qubits)) circuit.cry(w.at(1, qubit), (qubit + 3) % qubits, qubit);
  return circuit;
}

export function valuesFor(qubits, rows) {
  const numbers = (count, seed) => range(count).map((index) => Math.fround(2 * Math.sin(seed + 1.7 * index)));
  return {
    x: rows === 1 ? numbers(qubits, 0) : range(rows).map((row) => numbers(qubits, row)),
    w: [numbers(qubits, 0.5), numbers(qubits, 9.5)],
  };
}
