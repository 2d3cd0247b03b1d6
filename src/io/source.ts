/** Reading a saved model's files, from a directory or from a server. */

import * as tf from '@tensorflow/tfjs';
import { checkText } from '../support/checks.js';
import { nodeModule } from '../support/node.js';
import { readExactText } from '../support/source-text.js';
import { directoryPath, fileSystem } from './directory.js';
import { checkWeightData, MANIFEST, type Manifest, parseManifest, weightFiles } from './manifest.js';

export interface SavedModel {
  readonly manifest: Manifest;
  readonly data: ArrayBuffer;
}

export interface Source {
  readonly location: string;
  /** Gives undefined where there is no such file. */
  read(name: string): Promise<ArrayBuffer | undefined>;
}

function directorySource(who: string, path: string): Source {
  const location = path.replace(/(^|[\\/])model\.json$/, '$1.');
  return {
    location,
    read: (name) =>
      fileSystem(who)
        .readFile(`${location}/${name}`)
        .then(
          (bytes) => new Uint8Array(bytes).buffer,
          (error) => (error.code === 'ENOENT' ? undefined : Promise.reject(error)),
        ),
  };
}

function serverSource(address: URL): Source {
  const folder = address.pathname.replace(/(\/model\.json|\/)$/, '');
  return {
    location: address.origin + folder,
    read: async (name) => {
      // A cached model.json would name weights that a later save has removed.
      const response = await fetch(`${address.origin}${folder}/${name}${address.search}`, { cache: 'no-cache' });
      if (response.ok) return response.arrayBuffer();
      if (response.status === 404) return undefined;
      throw new Error(`HTTP status ${response.status}`);
    },
  };
}

export function sourceOf(who: string, location: string | URL): Source {
  const text = location instanceof URL ? location.href : checkText(who, 'the directory', location);
  if (nodeModule && !/^https?:\/\//i.test(text)) return directorySource(who, directoryPath(who, text));
  return serverSource(new URL(text, globalThis.location?.href));
}

async function readFile(who: string, source: Source, name: string): Promise<ArrayBuffer | undefined> {
  try {
    return await source.read(name);
  } catch (cause) {
    throw new Error(`${who}: cannot read ${name} in '${source.location}' (${(cause as Error).message})`, { cause });
  }
}

/** Gives undefined where there is no model.json, and throws where there is one and anything is wrong. */
export async function readSaved(who: string, source: Source, lacking?: string): Promise<SavedModel | undefined> {
  const bytes = await readFile(who, source, MANIFEST);
  if (!bytes) return undefined;
  const manifest = parseManifest(who, readExactText(who, bytes));
  const parts: ArrayBuffer[] = [];
  for (const name of weightFiles(manifest)) {
    const part = await readFile(who, source, name);
    if (part) parts.push(part);
    else if (name === lacking) throw new Error(`${who}: the weight file ${name} is missing from '${source.location}'`);
    // A save may have replaced the model since model.json was read.
    else return readSaved(who, source, name);
  }
  const data = parts.length === 1 ? parts[0] : tf.io.CompositeArrayBuffer.join(parts);
  await checkWeightData(who, manifest, data);
  return { manifest, data };
}
