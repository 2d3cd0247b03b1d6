/** What a worker runs, in Node or in a page. scripts/build-worker.ts makes a string of it. */
import { nodeModule } from '../../support/node.js';
import { Board } from './board.js';
import type { Assignment } from './build.js';

const boardOf = ({ binding, offset, thread }: Assignment): Board => new Board(binding, offset, thread);

if (nodeModule) boardOf(nodeModule('node:worker_threads').workerData).serve();
else {
  self.onmessage = ({ data }) => {
    const board = boardOf(data);
    self.postMessage('serving');
    board.serve();
  };
}
