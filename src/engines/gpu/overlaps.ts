/** The fidelities of all pairs of two tables of states, and their gradients, as complex matrix products. */
import { type Gpu, gridOf } from './device/gpu.js';
import type { GpuBuffer } from './device/pool.js';
import { groupShader, itemShader } from './shaders/shader.js';
import { addParts, tableIn } from './tables.js';

/** A workgroup makes a block of 64 × 64 results, and each thread 4 × 4 of them. */
const BLOCK = 64;
const DEPTH = 8;
/** With fewer blocks than this, the inner axis is divided too. */
const WANTED_GROUPS = 1024;
const LEAST_PART = 256;

/** result[m, part, n] = Σ a[m, k] · b[n, k] over the part's k, where each axis of a factor has its own stride. */
const PRODUCT = groupShader(256, {
  name: 'complex product',
  reads: { a: 'vec2f', b: 'vec2f' },
  writes: { result: 'vec2f' },
  numbers: ['rows', 'columns', 'depth', 'partDepth', 'aOuter', 'aInner', 'bOuter', 'bInner', 'conjugatesA'],
  body: /* wgsl */ `
    const BLOCK = ${BLOCK}u;
    const DEPTH = ${DEPTH}u;
    // The padding keeps threads that walk the inner axis in different banks.
    var<workgroup> aBlock: array<array<vec2f, BLOCK + 2u>, DEPTH>;
    var<workgroup> bBlock: array<array<vec2f, BLOCK + 2u>, DEPTH>;

    // Adjacent threads follow whichever axis is adjacent in memory.
    fn placeOf(item: u32, innerStride: u32) -> vec2u {
      return select(vec2u(item % BLOCK, item / BLOCK), vec2u(item / DEPTH, item % DEPTH), innerStride == 1u);
    }

    @compute @workgroup_size(THREADS)
    fn main(@builtin(local_invocation_index) thread: u32, @builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u) {
      let block = group.y * groups.x + group.x;
      let blocksAcross = (given.columns + BLOCK - 1u) / BLOCK;
      let corner = BLOCK * vec2u(block % blocksAcross, block / blocksAcross);
      let own = vec2u(thread % 16u, thread / 16u);
      let end = min(given.depth, (group.z + 1u) * given.partDepth);
      var re = mat4x4f();
      var im = mat4x4f();
      for (var first = group.z * given.partDepth; first < end; first += DEPTH) {
        for (var item = thread; item < BLOCK * DEPTH; item += THREADS) {
          let inA = placeOf(item, given.aInner);
          let atA = inA + vec2u(corner.y, first);
          var value = vec2f();
          if (atA.x < given.rows && atA.y < end) { value = a[atA.x * given.aOuter + atA.y * given.aInner]; }
          aBlock[inA.y][inA.x] = vec2f(value.x, select(value.y, -value.y, given.conjugatesA != 0u));
          let inB = placeOf(item, given.bInner);
          let atB = inB + vec2u(corner.x, first);
          value = vec2f();
          if (atB.x < given.columns && atB.y < end) { value = b[atB.x * given.bOuter + atB.y * given.bInner]; }
          bBlock[inB.y][inB.x] = value;
        }
        workgroupBarrier();
        for (var k = 0u; k < DEPTH; k++) {
          let across = transpose(mat4x2f(bBlock[k][own.x], bBlock[k][own.x + 16u], bBlock[k][own.x + 32u], bBlock[k][own.x + 48u]));
          let down = mat4x2f(aBlock[k][own.y], aBlock[k][own.y + 16u], aBlock[k][own.y + 32u], aBlock[k][own.y + 48u]);
          re += mat2x4f(across[0], -across[1]) * down;
          im += mat2x4f(across[1], across[0]) * down;
        }
        workgroupBarrier();
      }
      for (var item = 0u; item < 16u; item++) {
        let at = corner + own + 16u * vec2u(item % 4u, item / 4u);
        if (at.x < given.columns && at.y < given.rows) {
          result[(at.y * groups.z + group.z) * given.columns + at.x] = vec2f(re[item / 4u][item % 4u], im[item / 4u][item % 4u]);
        }
      }
    }`,
});

const SQUARE = itemShader({
  name: 'square overlaps',
  reads: { overlaps: 'vec2f' },
  writes: { fidelities: 'f32' },
  numbers: [],
  body: 'fn visit(item: u32) { fidelities[item] = dot(overlaps[item], overlaps[item]); }',
});

const WEIGH = itemShader({
  name: 'weigh overlaps',
  reads: { upstream: 'f32' },
  writes: { overlaps: 'vec2f' },
  numbers: [],
  body: 'fn visit(item: u32) { overlaps[item] *= 2.0 * upstream[item]; }',
});

/** `count` states of `size` amplitudes each, as (re, im) pairs. */
export interface GpuStates {
  readonly buffer: GpuBuffer;
  readonly count: number;
  readonly size: number;
}

interface Factor {
  readonly buffer: GpuBuffer;
  readonly count: number;
  readonly outer: number;
  readonly inner: number;
}

function multiply(gpu: Gpu, a: Factor, b: Factor, depth: number, conjugatesA: boolean, target: GpuBuffer): void {
  const blocks = Math.ceil(a.count / BLOCK) * Math.ceil(b.count / BLOCK);
  const partDepth = Math.max(LEAST_PART, Math.ceil(depth / Math.ceil(WANTED_GROUPS / blocks)));
  const parts = Math.ceil(depth / partDepth);
  gpu.scope(() => {
    const result = parts > 1 ? gpu.scratch(2 * a.count * parts * b.count) : target;
    const strides = { aOuter: a.outer, aInner: a.inner, bOuter: b.outer, bInner: b.inner };
    const numbers = { ...strides, rows: a.count, columns: b.count, depth, partDepth, conjugatesA };
    gpu.dispatch(PRODUCT, { a: a.buffer, b: b.buffer, result }, numbers, [...gridOf(blocks), parts]);
    if (parts === 1) return;
    gpu.clear(target, 2 * a.count * b.count);
    addParts(gpu, result, [a.count, parts, 2 * b.count], tableIn(target, 2 * b.count));
  });
}

function overlapsOf(gpu: Gpu, rows: GpuStates, columns: GpuStates): GpuBuffer {
  const overlaps = gpu.scratch(2 * rows.count * columns.count);
  const [a, b] = [rows, columns].map((states) => ({ ...states, outer: states.size, inner: 1 }));
  multiply(gpu, a, b, rows.size, true, overlaps);
  return overlaps;
}

export function writeFidelities(gpu: Gpu, rows: GpuStates, columns: GpuStates, fidelities: GpuBuffer): void {
  gpu.scope(() =>
    gpu.forEach(rows.count * columns.count, SQUARE, { overlaps: overlapsOf(gpu, rows, columns), fidelities }, {}),
  );
}

/** The gradients of Σ upstream · fidelities for the two tables, each laid out like its states. */
export function writeFidelityGradients(
  gpu: Gpu,
  rows: GpuStates,
  columns: GpuStates,
  upstream: GpuBuffer,
  [forRows, forColumns]: readonly GpuBuffer[],
): void {
  const amplitudesOf = ({ buffer, size }: GpuStates): Factor => ({ buffer, count: size, outer: 1, inner: size });
  gpu.scope(() => {
    const buffer = overlapsOf(gpu, rows, columns);
    gpu.forEach(rows.count * columns.count, WEIGH, { upstream, overlaps: buffer }, {});
    multiply(
      gpu,
      { buffer, count: rows.count, outer: columns.count, inner: 1 },
      amplitudesOf(columns),
      columns.count,
      true,
      forRows,
    );
    multiply(
      gpu,
      { buffer, count: columns.count, outer: 1, inner: columns.count },
      amplitudesOf(rows),
      rows.count,
      false,
      forColumns,
    );
  });
}
