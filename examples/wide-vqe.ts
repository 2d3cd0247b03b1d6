/** The critical Ising chain of 100 spins by VQE, against its exact energy. Each term's light cone has at most eight qubits. */
import { hardwareEfficient } from 'ketflow';
import { isingModel, vqe } from 'ketflow/algorithms';
import { quick } from './support/quick.js';

const qubits = quick ? 40 : 100;
// The open chain is a system of free fermions, whose modes add up to this.
const exact = 1 - 1 / Math.sin(Math.PI / (4 * qubits + 2));
const { energy, x, seconds } = await vqe({
  hamiltonian: isingModel({ qubits }),
  ansatz: hardwareEfficient({ qubits, layers: 3, rotations: ['ry'], entangler: 'cz', layout: 'pairwise' }),
  maxIterations: 200,
  seed: 1,
});

const error = 1 - energy / exact;
console.log(`${qubits} qubits, ${x.length} weights, ${seconds.toFixed(1)} s`);
console.log(`Energy ${energy.toFixed(4)}, exact ${exact.toFixed(4)}: ${(100 * error).toFixed(2)}% above`);
if (!(error >= 0 && error < 0.01)) throw new Error('the energy is not within 1% of the exact one');
