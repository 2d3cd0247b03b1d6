/** Tables of numbers on the device, and the two linear maps that connect them. Both add to their target, in a fixed order. */
import { groupBy } from '../../support/lists.js';
import type { Gpu } from './device/gpu.js';
import type { GpuBuffer } from './device/pool.js';
import { floatWord, itemShader } from './shaders/shader.js';

/** A thread adds this many numbers at most, which also bounds float32's rounding. */
const PARTS_PER_THREAD = 64;

/** Row r starts at `start + r * width`. */
export interface GpuTable {
  readonly buffer: GpuBuffer;
  readonly start: number;
  readonly width: number;
}

export function tableIn(buffer: GpuBuffer, width: number): GpuTable {
  return { buffer, start: 0, width };
}

export function zeroTable(gpu: Gpu, rows: number, width: number): GpuTable {
  return tableIn(gpu.zeros(rows * width), width);
}

/** The part of a table from this row and column on. */
export function tableFrom(table: GpuTable, row: number, column = 0): GpuTable {
  return { ...table, start: table.start + row * table.width + column };
}

const SUM = itemShader({
  name: 'sum',
  reads: { source: 'f32' },
  writes: { totals: 'f32' },
  numbers: ['width', 'parts', 'groups', 'totalsStart', 'totalsWidth', 'adds'],
  body: /* wgsl */ `
    fn visit(item: u32) {
      let column = item % given.width;
      let group = item / given.width;
      let row = group / given.groups;
      let first = (group % given.groups) * ${PARTS_PER_THREAD}u;
      var sum = 0.0;
      for (var part = first; part < min(first + ${PARTS_PER_THREAD}u, given.parts); part++) {
        sum += source[(row * given.parts + part) * given.width + column];
      }
      let at = given.totalsStart + group * given.totalsWidth + column;
      if (given.adds != 0u) { sum += totals[at]; }
      totals[at] = sum;
    }`,
});

/** Sums a buffer of shape [rows, parts, width] over its parts. */
export function addParts(gpu: Gpu, source: GpuBuffer, shape: readonly number[], target: GpuTable): void {
  const [rows, parts, width] = shape;
  const groups = Math.ceil(parts / PARTS_PER_THREAD);
  gpu.scope(() => {
    const totals = groups > 1 ? tableIn(gpu.scratch(rows * groups * width), width) : target;
    const numbers = { width, parts, groups, totalsStart: totals.start, totalsWidth: totals.width, adds: groups === 1 };
    gpu.forEach(rows * groups * width, SUM, { source, totals: totals.buffer }, numbers);
    if (groups > 1) addParts(gpu, totals.buffer, [rows, groups, width], target);
  });
}

const SPARSE = itemShader({
  name: 'sparse map',
  reads: { code: 'u32', source: 'f32' },
  writes: { totals: 'f32' },
  numbers: ['targets', 'sourceStart', 'sourceWidth', 'totalsStart', 'totalsWidth'],
  body: /* wgsl */ `
    fn visit(item: u32) {
      let row = item / given.targets;
      let head = 3u * (item % given.targets);
      var sum = 0.0;
      for (var at = code[head + 1u]; at < code[head + 2u]; at += 2u) {
        sum += bitcast<f32>(code[at + 1u]) * source[given.sourceStart + row * given.sourceWidth + code[at]];
      }
      totals[given.totalsStart + row * given.totalsWidth + code[head]] += sum;
    }`,
});

export interface SparseEntry {
  readonly from: number;
  readonly to: number;
  readonly factor: number;
}

/** A sparse matrix that is applied to each row. */
export class SparseMap {
  private readonly targets: number;
  private readonly code: Uint32Array;

  constructor(entries: readonly SparseEntry[]) {
    const groups = groupBy(entries, ({ to }) => to);
    this.targets = groups.size;
    this.code = new Uint32Array(3 * groups.size + 2 * entries.length);
    let [head, at] = [0, 3 * groups.size];
    for (const [to, own] of groups) {
      this.code.set([to, at, at + 2 * own.length], 3 * head++);
      for (const { from, factor } of own) {
        this.code[at++] = from;
        this.code[at++] = floatWord(factor);
      }
    }
  }

  add(gpu: Gpu, rows: number, source: GpuTable, target: GpuTable): void {
    const { targets } = this;
    if (targets === 0) return;
    gpu.forEach(
      rows * targets,
      SPARSE,
      { code: gpu.constant(this.code), source: source.buffer, totals: target.buffer },
      {
        targets,
        sourceStart: source.start,
        sourceWidth: source.width,
        totalsStart: target.start,
        totalsWidth: target.width,
      },
    );
  }
}
