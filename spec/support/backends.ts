import { setup } from 'ketflow';

const named = process.env.KETFLOW_SPEC_BACKEND;

/** The backend that specs run on, and return to after any other. */
export const BACKEND = named ?? 'wasm';

/** For suites that hold each backend against the same values. */
export const BACKENDS = named ? [named] : ['cpu', 'wasm'];

export const useSpecBackend = () => setup({ backend: BACKEND });

/** The tests that need what the backend of `.ci/tensorflow` lacks. */
export const LEFT_OUT = [
  // libtensorflow 1.15 takes no batchDims that equals the rank of the indices.
  'derivatives on tensorflow gather of a class',
  // The binding has neither op.
  'derivatives on tensorflow RotateWithOffset refuses derivative 1 by name',
  'derivatives on tensorflow Transform refuses derivative 1 by name',
  // The loops for small tensors are for wasm and cpu alone.
  ...(named === 'tensorflow'
    ? [
        'a small model of tfjs’s layers around a quantum one runs few ops in a step, leaks nothing and is left as it was',
      ]
    : []),
];
