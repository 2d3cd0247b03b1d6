import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { REPAIRS } from '#internal/src/tfjs/repairs.js';
import { warnOfUncheckedVersion } from '#internal/src/tfjs/version.js';
import { BACKEND, BACKENDS } from '../support/backends.js';
import { inNewProcess } from '../support/process.js';
import { warningsOf } from '../support/warnings.js';
import { FAULTS, NEW_NODE } from './faults.js';
import { describeRepairs, repairsOn } from './repairs.js';

const PACKAGE = BACKEND === 'tensorflow' ? '@tensorflow/tfjs-node-gpu' : '@tensorflow/tfjs-backend-wasm';
const AS_IN_NODE_23 = "import util from 'node:util'; delete util.isNullOrUndefined;";

/** The outcomes on each backend, in a process that starts with `imports` and never calls `setup`. */
function outcomesAfter(imports) {
  const source = `${imports}
    await import('${PACKAGE}');
    const { outcomesOn } = await import('./spec/tfjs/faults.ts');
    const outcomes = {};
    for (const [backend, names] of ${JSON.stringify(BACKENDS.map((backend) => [backend, repairsOn(backend)]))})
      outcomes[backend] = await outcomesOn(backend, names);
    console.log(JSON.stringify(outcomes));`;
  return inNewProcess(source, { NODE_OPTIONS: '--import tsx' });
}

describe('the repairs of tfjs', () => {
  let stock, repaired;
  before(() => {
    stock = outcomesAfter('');
    if (stock.tensorflow) stock.tensorflow[NEW_NODE] = outcomesAfter(AS_IN_NODE_23).tensorflow[NEW_NODE];
    repaired = outcomesAfter(`${AS_IN_NODE_23} await import('ketflow');`);
  });

  for (const backend of BACKENDS) {
    describeRepairs(backend, { stock: () => stock[backend], repaired: () => repaired[backend] });
  }

  it('each have a case that shows the fault', () => {
    expect(FAULTS).to.have.all.keys(Object.keys(REPAIRS));
  });

  it('are each in the manual', () => {
    const rows = readFileSync('docs/tfjs.md', 'utf8').replace(/ +/g, ' ');
    for (const [name, { fault }] of Object.entries(REPAIRS))
      expect(rows).to.include(`| ${name} |`).and.include(`| ${fault} |`);
  });

  it('are installed by every entry point', () => {
    const entries = Object.values(JSON.parse(readFileSync('package.json', 'utf8')).exports);
    for (const file of entries.flatMap((entry) => entry.default ?? [])) {
      const imported = [...readFileSync(file, 'utf8').matchAll(/^import '(.*)';/gm)];
      expect(
        imported.map(([, path]) => join(dirname(file), path)),
        file,
      ).to.include('dist/src/tfjs/install.js');
    }
  });

  it('warn once of a version of tfjs that is not checked', async () => {
    const heard = await warningsOf(() => [tf.version_core, '4.23.0', '4.23.0'].map(warnOfUncheckedVersion));
    expect(heard).to.have.length(1);
    expect(heard[0]).to.match(/checked in tfjs 4\.22\.0, and this is 4\.23\.0/);
  });
});
