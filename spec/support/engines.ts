import * as tf from '@tensorflow/tfjs';
import { ENGINES, obstacleTo } from '#internal/src/engines/choice.js';
import { nativeBuilds } from '#internal/src/engines/simd/native.js';
import { wasmBuilds } from '#internal/src/engines/simd/wasm.js';

/** Runs a suite on each engine. One that cannot run here is a visible skip: `npm run test:gpu` starts a GPU for them. */
export function onEveryEngine(title, suite) {
  for (const engine of ENGINES) {
    (obstacleTo(engine) ? describe.skip : describe)(`${title} on the ${engine} engine`, () => suite(engine));
  }
}

export function exactMethods(engine) {
  return ['adjoint', 'parameterShift', ...(engine === 'tensor' ? ['backprop'] : [])];
}

/** Each variant, of WebAssembly and native, that can run here. */
export function simdBuilds() {
  return [...wasmBuilds(), ...(obstacleTo('native') ? [] : nativeBuilds())];
}

/** A qnode's outputs, and the gradients of Σ upstream · outputs by name. */
export function differentiate(f, values, upstream?) {
  return tf.tidy(() => {
    const names = Object.keys(values);
    const call = (...tensors) => f(Object.fromEntries(names.map((name, index) => [name, tensors[index]]))).flatten();
    const args = names.map((name) => tf.tensor(values[name]));
    const { value, grads } = tf.valueAndGrads(call)(args, upstream && tf.tensor1d(upstream));
    return {
      outputs: value.arraySync(),
      ...Object.fromEntries(names.map((name, index) => [name, grads[index].arraySync()])),
    };
  });
}
