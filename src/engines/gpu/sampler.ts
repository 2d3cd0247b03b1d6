import { planOf } from '../plan/plan.js';
import type { Routine } from '../routine.js';
import { measuring, type SampledRead, type Sampling, type Setting } from '../shots.js';
import type { Gpu } from './device/gpu.js';
import type { GpuBuffer } from './device/pool.js';
import { CHUNK_BYTES, type GpuFunction, GpuRunner } from './runner.js';
import { floatWord } from './shaders/shader.js';
import { BRANCH_BITS, ESTIMATE, MISREAD, SPLIT, TALLY, TALLY_BITS, WEIGH } from './shaders/shots.js';
import { addParts, type GpuTable, SparseMap, tableFrom, tableIn, zeroTable } from './tables.js';

interface Words {
  readonly masks: Uint32Array;
  /** From the order of the masks to the output columns. */
  readonly placing: SparseMap;
}

function wordsOf({ words }: Setting): Words | undefined {
  return (
    words && {
      masks: Uint32Array.from(words, ({ mask }) => mask),
      placing: new SparseMap(words.map(({ column }, from) => ({ from, to: column, factor: 1 }))),
    }
  );
}

/** Estimates a read from shots that are drawn on the device. */
export class GpuSampler implements GpuFunction {
  readonly inputWidth: number;
  readonly outputWidth: number;
  private readonly exact: GpuRunner;
  private readonly settings: readonly Setting[];
  private readonly words: readonly (Words | undefined)[];

  constructor(
    who: string,
    unread: Routine,
    read: SampledRead,
    private readonly gpu: Gpu,
    private readonly sampling: Sampling,
  ) {
    const { settings, routine, width } = measuring(unread, read);
    this.exact = new GpuRunner(who, planOf(routine, 'fixed'), gpu);
    this.settings = settings;
    this.words = settings.map(wordsOf);
    [this.inputWidth, this.outputWidth] = [routine.inputWidth, width];
  }

  get bases(): number {
    return this.settings.length;
  }

  check(): void {
    this.exact.check(false);
  }

  run(rows: number, inputs: GpuTable, outputs: GpuTable): void {
    const { gpu, exact, settings, words } = this;
    const mostWords = words.reduce((most, own) => Math.max(most, own?.masks.length ?? 0), 0);
    const rowBytes = 4 * Math.max(exact.outputWidth * Math.max(1, mostWords / 2 ** TALLY_BITS), mostWords);
    const step = Math.max(1, Math.floor(Math.min(CHUNK_BYTES, gpu.facts.bufferBytes) / rowBytes));
    for (let first = 0; first < rows; first += step) {
      const [count, estimates] = [Math.min(step, rows - first), tableFrom(outputs, first)];
      gpu.scope(() => {
        // Without words, the estimates take the probabilities' own places.
        let weights = mostWords > 0 ? zeroTable(gpu, count, exact.outputWidth) : estimates;
        exact.run(count, tableFrom(inputs, first), weights);
        for (const [index, setting] of settings.entries()) {
          gpu.scope(() => this.estimate(count, weights, setting, words[index], estimates));
          weights = tableFrom(weights, 0, 2 ** setting.basis.qubits.length);
        }
      });
    }
  }

  private estimate(
    rows: number,
    weights: GpuTable,
    { basis }: Setting,
    words: Words | undefined,
    estimates: GpuTable,
  ): void {
    const { gpu, sampling } = this;
    const bits = basis.qubits.length;
    const pairs = 2 ** (bits - 1);
    for (const [bit, qubit] of basis.qubits.entries()) {
      const error = sampling.noise?.readoutErrorOf(qubit);
      if (!error) continue;
      const chances = { oneForZero: floatWord(error.oneForZero), zeroForOne: floatWord(error.zeroForOne) };
      gpu.forEach(rows * pairs, MISREAD, { weights: weights.buffer }, { ...weights, ...chances, pairs, bit });
    }
    const totals = this.draw(rows, weights, bits);
    const counts = words ? this.tally(rows, weights, bits, words.masks) : weights;
    const columns = words?.masks.length ?? 2 ** bits;
    gpu.forEach(
      rows * columns,
      ESTIMATE,
      { totals, counts: counts.buffer },
      { ...counts, columns, shots: floatWord(sampling.shots) },
    );
    words?.placing.add(gpu, rows, counts, estimates);
  }

  /** Replaces each row's 2^bits weights by counts, and returns the rows' total weights. */
  private draw(rows: number, weights: GpuTable, bits: number): GpuBuffer {
    const { gpu } = this;
    const { shots, random } = this.sampling;
    const branchBits = Math.min(bits, BRANCH_BITS);
    const nodes = 2 ** (bits - branchBits);
    const buffers = { children: weights.buffer, parents: gpu.scratch(rows * nodes) };
    const numbers = { ...weights, nodes, branchBits };
    gpu.forEach(rows * nodes, WEIGH, buffers, numbers);
    const totals = nodes > 1 ? this.draw(rows, tableIn(buffers.parents, nodes), bits - branchBits) : buffers.parents;
    const [seed, stream] = [random(), random()].map((draw) => Math.floor(draw * 2 ** 32));
    gpu.forEach(rows * nodes, SPLIT, buffers, { ...numbers, seed, stream, shots: nodes > 1 ? 0 : floatWord(shots) });
    return totals;
  }

  private tally(rows: number, counts: GpuTable, bits: number, masks: Uint32Array): GpuTable {
    const { gpu } = this;
    const partBits = Math.min(bits, TALLY_BITS);
    const [parts, words] = [2 ** (bits - partBits), masks.length];
    const partials = gpu.scratch(rows * parts * words);
    const buffers = { masks: gpu.constant(masks), counts: counts.buffer, partials };
    gpu.forEach(rows * parts * words, TALLY, buffers, { ...counts, words, parts, partBits });
    if (parts === 1) return tableIn(partials, words);
    const sums = zeroTable(gpu, rows, words);
    addParts(gpu, partials, [rows, parts, words], sums);
    return sums;
  }
}
