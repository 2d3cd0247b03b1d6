/** Declares a shader's buffers and numbers once, for both WGSL and TypeScript. */
import type { ShaderSource } from '../device/commands.js';

const ITEM_THREADS = 128;

/** Stands for no column, slot or place. */
export const NONE = 0xffffffff;

type Element = 'u32' | 'f32' | 'vec2f' | 'vec4f' | 'vec4u';

export interface Shader<Buffers extends string, Numbers extends string> {
  readonly code: ShaderSource;
  readonly buffers: readonly Buffers[];
  readonly numbers: readonly Numbers[];
  readonly threads: number;
}

interface Declaration<Reads extends string, Writes extends string, Numbers extends string> {
  readonly name: string;
  /** Each buffer's name in the shader, with the type of its elements. */
  readonly reads: Readonly<Record<Reads, Element>>;
  readonly writes: Readonly<Record<Writes, Element>>;
  /** They are `u32` fields of `given`. */
  readonly numbers: readonly Numbers[];
  readonly body: string;
}

/** The body has the function `main`, marked `@compute @workgroup_size(THREADS)`. */
export function groupShader<Reads extends string, Writes extends string, const Numbers extends string>(
  threads: number,
  { name, reads, writes, numbers, body }: Declaration<Reads, Writes, Numbers>,
): Shader<Reads | Writes, Numbers> {
  const buffers = Object.entries<Element>({ ...reads, ...writes });
  const bindings = buffers.map(
    ([buffer, element], index) =>
      `@group(0) @binding(${index + 1}) var<storage, ${buffer in writes ? 'read_write' : 'read'}> ${buffer}: array<${element}>;`,
  );
  const source = `
    const THREADS = ${threads}u;
    const NONE = ${NONE}u;
    struct Given { ${numbers.map((number) => `${number}: u32`).join(', ')} }
    @group(0) @binding(0) var<uniform> given: Given;
    ${bindings.join('\n')}
    ${body}`;
  const names = buffers.map(([buffer]) => buffer as Reads | Writes);
  return { code: { name, source, writes: names.map((buffer) => buffer in writes) }, buffers: names, numbers, threads };
}

/** The body has the function `visit(item: u32)`. Adjacent threads get adjacent items. */
export function itemShader<Reads extends string, Writes extends string, const Numbers extends string>(
  declaration: Declaration<Reads, Writes, Numbers>,
): Shader<Reads | Writes, Numbers | 'count'> {
  return groupShader(ITEM_THREADS, {
    ...declaration,
    numbers: [...declaration.numbers, 'count' as const],
    body: /* wgsl */ `${declaration.body}
      @compute @workgroup_size(THREADS)
      fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) groups: vec3u) {
        var item = id.x;
        loop {
          if (item < given.count) { visit(item); }
          item += groups.x * THREADS;
          continuing { break if item >= given.count; }
        }
      }`,
  });
}

/** WGSL constants for a list of names, numbered from 0. */
export function enumeration(names: readonly string[]): string {
  return names.map((name, index) => `const ${name.toUpperCase()} = ${index}u;`).join('\n');
}

const FLOAT = new Float32Array(1);
const FLOAT_BITS = new Uint32Array(FLOAT.buffer);

/** A number as the word that `bitcast<f32>` turns back into it. */
export function floatWord(value: number): number {
  FLOAT[0] = value;
  return FLOAT_BITS[0];
}

/** Several small numbers in one word, each from its own bit on. */
export function packed<Field extends string>(starts: Record<Field, number>, values: Record<Field, number>): number {
  return (Object.keys(starts) as Field[]).reduce((word, field) => word | (values[field] << starts[field]), 0);
}
