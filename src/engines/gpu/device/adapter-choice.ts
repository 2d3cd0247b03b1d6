/** Dawn knows adapters by name alone: it takes the first whose name contains the text that it is given. */
import type { GpuChoice } from '../../../support/chosen-gpu.js';

type Create = (flags: string[]) => {
  requestAdapter(options: { powerPreference: 'high-performance' }): Promise<unknown>;
};

const SOFTWARE = /swiftshader|llvmpipe|basic render/i;
const NVIDIA = /nvidia|geforce|quadro|tesla/i;
const HIDE = "hide the other GPUs from this process, as a container or Slurm's --gpus-per-task can";

/** Dawn lists its adapters when none has the name that is asked for. */
async function adapterNames(create: Create): Promise<string[]> {
  const answer = await create(['adapter=no such adapter'])
    .requestAdapter({ powerPreference: 'high-performance' })
    .catch((error) => error);
  return [...String(answer).matchAll(/^ \* backend: .*?, name: '(.*)'$/gm)].map(([, name]) => name);
}

/** The adapters that pass the test, or else all of them. */
function preferred(names: string[], test: (name: string) => boolean): string[] {
  return names.some(test) ? names.filter(test) : names;
}

/** The flags with which Dawn takes the chosen GPU and no other. */
export async function adapterFlags(create: Create, choice: GpuChoice | undefined): Promise<string[]> {
  if (!choice) return [];
  const all = await adapterNames(create);
  if (all.length === 0) throw new Error('WebGPU finds no adapter');
  const hardware = preferred(all, (name) => !SOFTWARE.test(name));
  const names = choice.numberedByCuda ? preferred(hardware, (name) => NVIDIA.test(name)) : hardware;
  const list = names.map((name) => `'${name}'`).join(', ');
  if (choice.numberedByCuda && names.length > 1)
    throw new Error(`WebGPU cannot tell which of ${list} CUDA_VISIBLE_DEVICES means; ${HIDE}`);
  const index = choice.numberedByCuda ? 0 : (choice.index ?? 0);
  if (index >= names.length) throw new Error(`WebGPU has no device ${index}: counting from 0, it finds ${list}`);
  if (names.slice(0, index).some((earlier) => earlier.includes(names[index])))
    throw new Error(`WebGPU chooses by name, and cannot tell device ${index} from an earlier one of ${list}; ${HIDE}`);
  return [`adapter=${names[index]}`];
}
