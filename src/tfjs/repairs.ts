/**
 * Every change that ketflow makes to tfjs, by the name of what is changed. A row belongs here only where tfjs gives a
 * wrong result or throws. Each needs a case in spec/tfjs/faults.ts that shows it, and a line in docs/tfjs.md.
 */
import { replaceGradients } from './gradients.js';
import { CONVOLUTION_GRADIENTS, PADDED_CONVOLUTIONS } from './ops/convolution.js';
import { BOOLEAN_MOVES, castToBool, castToRealFloats, oneHot, prelu, transposeAsFloats } from './ops/elements.js';
import { averagePoolGradient, maxPoolGradient } from './ops/pooling.js';
import { einsum, fusedMatMul, matMul, unsortedSegmentSum } from './ops/products.js';
import { RESIZE_OVERRIDES } from './ops/resize.js';
import { WEBGL_TRIGONOMETRY, WEBGPU_TRIGONOMETRY } from './ops/trigonometry.js';
import { BACKENDS, type Repair } from './repair.js';

export const REPAIRS: Readonly<Record<string, Repair>> = {
  gradients: { backends: BACKENDS, fault: 'Wrong or missing', patch: replaceGradients },

  'gradient of average pooling': {
    backends: ['cpu', 'wasm', 'webgl', 'webgpu'],
    fault: 'Divides by the whole window at padded edges',
    overrides: { AvgPoolGrad: averagePoolGradient },
  },
  'gradients of resizing': {
    backends: ['cpu', 'wasm', 'webgl', 'webgpu'],
    fault: 'Ignore `halfPixelCenters`; on `cpu`, wrong for oblong images or batches',
    overrides: RESIZE_OVERRIDES,
  },

  'padding of convolutions': {
    backends: ['wasm'],
    fault: "Wrong for `'same'` with a stride longer than the filter, and for an oblong filter padded by one number",
    overrides: PADDED_CONVOLUTIONS,
  },
  'gradients of convolutions': {
    backends: ['wasm'],
    fault: "Missing, except a plain convolution's input gradient",
    overrides: CONVOLUTION_GRADIENTS,
  },
  'gradient of max pooling': {
    backends: ['wasm'],
    fault: 'Reaches the wrong pixels',
    overrides: { MaxPoolGrad: maxPoolGradient },
  },
  matMul: { backends: ['wasm'], fault: 'Wrong over an empty axis', overrides: { BatchMatMul: matMul } },
  'fused.matMul': {
    backends: ['wasm'],
    fault: 'Adds the bias to the wrong elements, for batched or transposed factors',
    overrides: { _FusedMatMul: fusedMatMul },
  },
  einsum: { backends: ['wasm'], fault: 'Missing', overrides: { Einsum: einsum } },
  unsortedSegmentSum: {
    backends: ['wasm'],
    fault: 'Missing, and with it the gradient of `gather` and of an embedding',
    overrides: { UnsortedSegmentSum: unsortedSegmentSum },
  },
  prelu: { backends: ['wasm'], fault: 'Takes any slopes for one a channel', overrides: { Prelu: prelu } },
  oneHot: { backends: ['wasm'], fault: 'Writes integers into a float32 tensor', overrides: { OneHot: oneHot } },
  'casts to bool': { backends: ['wasm'], fault: 'Take 0.5 and 256 for false', overrides: { Cast: castToBool } },
  'moves of booleans': {
    backends: ['wasm'],
    fault: '`reverse`, `gather`, `where` and others overwrite other tensors',
    overrides: BOOLEAN_MOVES,
  },

  'sin and cos in GLSL': { backends: ['webgl'], fault: 'May be off by 2⁻¹¹', overrides: WEBGL_TRIGONOMETRY },
  'sin and cos in WGSL': { backends: ['webgpu'], fault: 'May be off by 2⁻¹¹', overrides: WEBGPU_TRIGONOMETRY },
  'transpose of booleans and integers': {
    backends: ['webgpu'],
    fault: 'The shader does not compile, even after a cast to float32, as in a masked RNN',
    overrides: { Cast: castToRealFloats, Transpose: transposeAsFloats },
  },
};
