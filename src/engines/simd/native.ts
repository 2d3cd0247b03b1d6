import { nodeModule } from '../../support/node.js';
import type { Build, Memory } from './build.js';
import { openAddon } from './connect.js';

const PAGE_BYTES = 4096;
/** A Float64Array has at most 2^32 elements in Node 20. */
const MOST_BYTES = 2 ** 35 - 2 * PAGE_BYTES;

/** Where scripts/build-native.ts puts the addon, or the reason why it could not. */
function findAddon(): string {
  if (!nodeModule) throw new Error('it runs only in Node');
  const [fs, { dirname, join }] = [nodeModule('node:fs'), nodeModule('node:path')];
  const here = import.meta.url ? dirname(nodeModule('node:url').fileURLToPath(import.meta.url)) : undefined;
  const folder = process.env.KETFLOW_NATIVE_BUILD ?? (here && join(here, '../../../../build/native'));
  if (!folder || !fs.existsSync(folder)) {
    throw new Error(
      "it was not built: ketflow's install script did not run, or ketflow is bundled (try `npm rebuild ketflow`)",
    );
  }
  const failure = join(folder, 'failure.txt');
  if (fs.existsSync(failure)) throw new Error(`its build failed: ${fs.readFileSync(failure, 'utf8').trim()}`);
  return join(folder, 'ketflow.node');
}

let builds: Build[] | undefined;

/** The variants that this CPU can run, the fastest first. Throws the reason where there is none. */
export function nativeBuilds(): Build[] {
  if (builds) return builds;
  const path = findAddon();
  const addon = openAddon(path);
  if (Object.keys(addon.sweeps).length === 0) throw new Error('this CPU has neither AVX2 with FMA nor AVX-512');
  builds = Object.entries(addon.sweeps).map(([variant, { vectorBytes }]) => ({
    engine: 'native',
    variant,
    vectorBytes,
    mostBytes: MOST_BYTES,
    threaded: true,
    allocate(bytes): Memory {
      const buffer = new SharedArrayBuffer((Math.ceil(bytes / PAGE_BYTES) + 1) * PAGE_BYTES);
      return {
        buffer,
        start: addon.adopt(new Float64Array(buffer)),
        binding: { engine: 'native', path, variant, buffer },
      };
    },
  }));
  return builds;
}
