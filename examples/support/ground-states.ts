import * as tf from '@tensorflow/tfjs';
import { isingModel } from 'ketflow/algorithms';
import { hermitianEigen } from 'ketflow/info';

/** The ground state of a transverse-field Ising chain at each field, as [fields, 2 ** qubits, 2]. */
export function isingGroundStates(qubits: number, fields: readonly number[]): tf.Tensor {
  return tf.tensor(
    fields.map((field) => {
      const { re, im, rows, columns } = hermitianEigen(isingModel({ qubits, field }).matrix()).vectors;
      // The first column belongs to the lowest energy.
      return Array.from({ length: rows }, (_, row) => [re[row * columns], im[row * columns]]);
    }),
  );
}
