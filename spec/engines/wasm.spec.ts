import { expect } from 'chai';
import { PLAIN_MODULE, RELAXED_MODULE } from '#internal/src/engines/simd/wasm.generated.js';

/** The opcodes of f32x4.relaxed_madd and f64x2.relaxed_madd. */
const MULTIPLY_ADDS = ['\xfd\x85\x02', '\xfd\x87\x02'];

describe('the WebAssembly modules', () => {
  it('have fused multiply-adds of both precisions with relaxed SIMD, and none without', () => {
    for (const opcode of MULTIPLY_ADDS) {
      const [plain, relaxed] = [PLAIN_MODULE, RELAXED_MODULE].map((text) => atob(text).split(opcode).length - 1);
      expect(plain).to.equal(0);
      expect(relaxed).to.be.above(100);
    }
  });
});
