/** What the page of threads.browser.ts runs. */
import { expval, qnode, setup } from 'ketflow';
import { Board } from '#internal/src/engines/simd/board.js';
import { differentiate } from '../support/engines.js';
import { layered, valuesFor } from '../support/layered.js';

const counts = { posted: 0, runHere: 0, sleeps: 0 };
const { run, runTask } = Board.prototype;
Object.assign(Board.prototype, {
  run(wave) {
    if (wave.threads > 1) counts.posted += wave.tasks;
    return run.call(this, wave);
  },
  runTask(task) {
    counts.runHere++;
    runTask.call(this, task);
  },
});
Atomics.wait = () => counts.sleeps++;

Object.assign(globalThis, {
  start: () => setup({ backend: 'cpu' }),
  train(qubits, rows, threads) {
    const f = qnode(layered(qubits), expval(['Z0 Z7', 'X1 Y9 + 0.5 X8']), { engine: 'wasm', threads });
    return differentiate(f, valuesFor(qubits, rows));
  },
  counts: () => ({ byWorkers: counts.posted - counts.runHere, sleeps: counts.sleeps }),
});
