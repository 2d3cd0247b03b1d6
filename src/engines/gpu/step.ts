import type { Gpu } from './device/gpu.js';
import type { GpuBuffer } from './device/pool.js';
import type { GpuTable } from './tables.js';

/** How a plan's states lie on one device. */
export interface Layout {
  /** At least 3, since a thread holds eight amplitudes. */
  readonly qubits: number;
  readonly tileBits: number;
  /** A buffer holds 2^pieceBits amplitudes of each sample in flight. */
  readonly pieceBits: number;
}

/** Some samples on their way through a plan. */
export interface Flight {
  readonly gpu: Gpu;
  readonly rows: number;
  readonly inputs: GpuTable;
  readonly factors: GpuBuffer;
  /** A buffer for each piece. */
  readonly kets: readonly GpuBuffer[];
}

/** Where results go. Without them, a step only moves the ket on. */
export interface Results {
  readonly outputs: GpuTable;
  readonly sums: GpuTable;
  /** Whether nothing will use the ket after this step. */
  readonly last: boolean;
}

export interface Return extends Flight {
  readonly bras: readonly GpuBuffer[];
  readonly upstream: GpuTable;
  readonly sums: GpuTable;
  readonly gradient: GpuTable;
}

/** A stage, or a move of amplitudes between stages. */
export interface GpuStep {
  /** Which ket `backward` takes. From the one `after` the step, it leaves the one before. */
  readonly needs: 'after' | 'before' | 'nothing';
  /** Whether `backward` adds to the gradient. Steps before the first that does are not undone. */
  readonly differentiated: boolean;
  /** How many numbers it needs for each sample, besides the states. */
  readonly scratch: number;
  forward(flight: Flight, results?: Results): void;
  /** A `fresh` bra holds nothing yet. After the `final` step, neither state is used again. */
  backward(flight: Return, position: { fresh: boolean; final: boolean }): void;
}
