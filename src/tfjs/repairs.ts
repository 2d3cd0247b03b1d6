/**
 * Every change that ketflow makes to tfjs, by the name of what is changed. A row belongs here only where tfjs gives a
 * wrong result or throws. Each needs a case in spec/tfjs/faults.ts that shows it, and a line in docs/tfjs.md.
 */
import { CONVOLUTIONS } from './gradients/convolution.js';
import { BROADCASTING, EXPONENTIAL_UNITS, floorDivision, power, QUOTIENTS } from './gradients/elementwise.js';
import { gather, mirrorPad, PICKS, PIECES, tile } from './gradients/moves.js';
import { batchNormGradient, localResponse } from './gradients/normalization.js';
import { POOLING, RESIZING } from './gradients/pooling.js';
import { einsumGradient, MATRIX_PRODUCTS } from './gradients/products.js';
import { cumulativeSum, EXTREMES, PRODUCTS_ALONG_AXES } from './gradients/reductions.js';
import { mendInitializers } from './initializers.js';
import { handOverWhereNeeded } from './models/hand-over.js';
import { drawMasksFromStreams } from './models/noise.js';
import { followChangedLayers, keepFrozenWeights } from './models/sequential.js';
import { alignFiguresOfSeveralOutputs } from './models/validation.js';
import { CONVOLUTION_GRADIENTS, PADDED_CONVOLUTIONS } from './ops/convolution.js';
import {
  BOOLEAN_MOVES,
  castToBool,
  castToRealFloats,
  oneHot,
  prelu,
  RUNNING_TOTALS,
  transposeAsFloats,
} from './ops/elements.js';
import { batchNorm } from './ops/normalization.js';
import { batchedGather, stridedSlice } from './ops/picks.js';
import { averagePoolGradient, maxPoolGradient, roundedPool } from './ops/pooling.js';
import { broadcastMatMul, einsum, fusedMatMul, matMul, unsortedSegmentSum } from './ops/products.js';
import { RESIZE_OVERRIDES } from './ops/resize.js';
import { WEBGL_TRIGONOMETRY, WEBGPU_TRIGONOMETRY } from './ops/trigonometry.js';
import { VOLUME_GRADIENTS } from './ops/volumes.js';
import { PADDED_BY_NUMBER } from './ops/windows.js';
import { registerLoadedNames } from './registry.js';
import { countAllPenalties } from './regularizers.js';
import { BACKENDS, type Repair } from './repair.js';
import { differentiateThrough, mendCustomGrad, replaceSoftmaxCrossEntropy } from './tape/custom-gradients.js';
import { mendDivNoNan } from './tape/div-no-nan.js';
import { replaceBackwardPass } from './tape/gradients.js';
import { copyListsOnTape } from './tape/lists.js';

export const REPAIRS: Readonly<Record<string, Repair>> = {
  'the backward pass': {
    backends: BACKENDS,
    fault:
      'Second derivatives through `tanh`, `sigmoid`, `exp`, `softmax` and `logSoftmax` are wrong, and those of a line throw. A comparison has no gradient, and a cast to integers has slope 1. An error leaks the tape',
    patch: replaceBackwardPass,
  },
  'lists on the tape': {
    backends: BACKENDS,
    fault: 'A gradient is wrong once a list that an op took or returned is changed, as by `unstack(x).reverse()`',
    patch: copyListsOnTape,
  },
  customGrad: {
    backends: BACKENDS,
    fault: 'Second derivatives take what it saves for constants, and an input that it returns gets two gradients',
    patch: mendCustomGrad,
  },
  'gradient of logSigmoid': {
    backends: ['cpu', 'wasm', 'webgl'],
    fault: 'Throws, unless its input outlives the forward pass',
    patch: () => differentiateThrough('logSigmoid'),
  },
  'gradient of losses.softmaxCrossEntropy': {
    backends: BACKENDS,
    fault: 'Wrong for the labels, and for the logits unless the labels sum to 1',
    patch: replaceSoftmaxCrossEntropy,
  },
  'gradients of fused ops': {
    backends: BACKENDS,
    fault: 'Throw for broadcast batches and for dilations',
    patch: () => differentiateThrough('fusedMatMul', 'fusedConv2d', 'fusedDepthwiseConv2d'),
  },
  'gradient of divNoNan': { backends: BACKENDS, fault: 'NaN where the divisor is 0', patch: mendDivNoNan },
  'gradients of maximum, minimum and squaredDifference': {
    backends: BACKENDS,
    fault: 'Throw for an input that is broadcast',
    gradients: BROADCASTING,
  },
  'gradient of pow': {
    backends: ['cpu', 'wasm'],
    fault: 'NaN at 0 for the power 0, and so is a higher derivative of any whole power',
    gradients: { Pow: power },
  },
  'gradients of div, reciprocal and rsqrt': {
    backends: BACKENDS,
    fault: 'Second derivatives overflow for small divisors',
    gradients: QUOTIENTS,
  },
  'gradient of floorDiv': {
    backends: BACKENDS,
    fault: 'That of `div`, though the result is a staircase',
    gradients: { FloorDiv: floorDivision },
  },
  'second derivatives of elu and selu': {
    backends: BACKENDS,
    fault: 'Missing for `elu`, and NaN for `selu` of a large number',
    gradients: EXPONENTIAL_UNITS,
  },
  'gradients of max and min': {
    backends: BACKENDS,
    fault: 'Each of several equal extremes gets the whole gradient',
    gradients: EXTREMES,
  },
  'gradient of cumsum': {
    backends: BACKENDS,
    fault: 'Transposed, or throws, on any axis but the last',
    gradients: { Cumsum: cumulativeSum },
  },
  'gradients of prod and cumprod': {
    backends: BACKENDS,
    fault: 'Wrong or throwing for a negative axis of `prod`; missing for `cumprod`',
    gradients: PRODUCTS_ALONG_AXES,
  },
  'gradient of mirrorPad': {
    backends: BACKENDS,
    fault: 'Leaves out the mirrored elements',
    gradients: { MirrorPad: mirrorPad },
  },
  'gradient of gather': {
    backends: BACKENDS,
    fault: 'Throws for `batchDims` above 1',
    gradients: { GatherV2: gather },
  },
  'gradient of tile': {
    backends: BACKENDS,
    fault: 'Throws for more than 4 axes, and so does that of a `where` that broadcasts',
    gradients: { Tile: tile },
  },
  'gradients of unstack and split': {
    backends: BACKENDS,
    fault: 'Throw for a single piece, as for a sequence of one step',
    gradients: PIECES,
  },
  'gradients of other ops that pick elements': {
    backends: BACKENDS,
    fault:
      'Missing for `stridedSlice`, `gatherND`, `scatterND`, `topk`, `diag`, `depthToSpace` and `image.flipLeftRight`',
    gradients: PICKS,
  },
  'gradient of matMul': { backends: BACKENDS, fault: 'Throws for broadcast batches', gradients: MATRIX_PRODUCTS },
  'gradient of einsum': { backends: BACKENDS, fault: 'Missing', gradients: { Einsum: einsumGradient } },
  'derivatives of convolutions': {
    backends: BACKENDS,
    fault: 'Throw for dilations, and ignore `dimRoundingMode`. Second derivatives are missing',
    gradients: CONVOLUTIONS,
  },
  'derivatives of pooling': {
    backends: BACKENDS,
    fault: 'Ignore `dimRoundingMode`. Second derivatives are missing',
    gradients: POOLING,
  },
  'second derivatives of resizing': { backends: BACKENDS, fault: 'Missing', gradients: RESIZING },
  'gradient of batchNorm': {
    backends: BACKENDS,
    fault: 'Throws without a scale, and for statistics that are broadcast',
    gradients: { FusedBatchNorm: batchNormGradient },
  },
  'second derivative of localResponseNormalization': {
    backends: BACKENDS,
    fault: 'Missing',
    gradients: { LRN: localResponse },
  },

  regularizers: {
    backends: BACKENDS,
    fault: 'Left out in recurrent layers and wrappers, and counted once for each use of a shared layer',
    patch: countAllPenalties,
  },
  initializers: {
    backends: BACKENDS,
    fault: "Ignore a `seed`, a bound or a `stddev` of 0, and draw uniformly for `'truncatedNormal'`",
    patch: mendInitializers,
  },
  'loading gelu_new': { backends: BACKENDS, fault: 'Throws', patch: registerLoadedNames },
  'validation of several outputs': {
    backends: BACKENDS,
    fault: "Gives the first output's loss as the total, and each figure another's name",
    patch: alignFiguresOfSeveralOutputs,
  },
  "training with ketflow's losses": {
    backends: BACKENDS,
    fault: "Throws for class indices, and takes the wrong `'accuracy'`",
    patch: handOverWhereNeeded,
  },
  'freezing in a Sequential': {
    backends: BACKENDS,
    fault: '`compile` thaws single weights, and a frozen model that comes first',
    patch: keepFrozenWeights,
  },
  'add and pop of a Sequential': {
    backends: BACKENDS,
    fault: '`predict` goes on using the earlier layers',
    patch: followChangedLayers,
  },
  'seeds of dropout': { backends: BACKENDS, fault: 'Give the same mask at every step', patch: drawMasksFromStreams },

  'gradient of average pooling': {
    backends: ['cpu', 'wasm', 'webgl', 'webgpu'],
    fault: 'Divides by the whole window at padded edges',
    overrides: { AvgPoolGrad: averagePoolGradient, AvgPool3DGrad: averagePoolGradient },
  },
  'gradients of resizing': {
    backends: ['cpu', 'wasm', 'webgl', 'webgpu'],
    fault: 'Ignore `halfPixelCenters`; on `cpu`, wrong for oblong images or batches',
    overrides: RESIZE_OVERRIDES,
  },

  einsum: {
    backends: ['cpu', 'wasm', 'webgl', 'webgpu'],
    fault: 'Missing on `wasm`; elsewhere it can leave an axis unsummed',
    overrides: { Einsum: einsum },
  },
  'broadcasting of matMul': {
    backends: ['cpu', 'wasm', 'webgl', 'webgpu'],
    fault: 'Pairs the wrong matrices where an inner batch axis has length 1',
    overrides: { BatchMatMul: broadcastMatMul },
  },
  'cumsum and cumprod': {
    backends: ['cpu', 'wasm', 'webgl', 'webgpu'],
    fault: 'Wrong for a negative axis, and on `wasm` they then overwrite other tensors',
    overrides: RUNNING_TOTALS,
  },
  'gradient of maxPool3d': {
    backends: ['cpu', 'wasm'],
    fault: 'Reaches the wrong pixels',
    overrides: { MaxPool3DGrad: maxPoolGradient },
  },
  stridedSlice: {
    backends: ['cpu', 'wasm'],
    fault: 'Wrong, or throws, where strides meet an axis that is dropped or added',
    overrides: { StridedSlice: stridedSlice },
  },
  batchNorm: {
    backends: ['cpu', 'wasm'],
    fault: 'Wrong for statistics along any axes but the last',
    overrides: { FusedBatchNorm: batchNorm },
  },

  'padding of convolutions': {
    backends: ['wasm'],
    fault: "Wrong for `'same'` with a stride longer than the filter, and for `dimRoundingMode`",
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
  'gradients of conv3d': { backends: ['wasm'], fault: 'Wrong, above all with strides', overrides: VOLUME_GRADIENTS },
  'rounding of pooling': {
    backends: ['wasm'],
    fault: 'Wrong for `dimRoundingMode`',
    overrides: { MaxPool: roundedPool, AvgPool: roundedPool },
  },
  gather: {
    backends: ['wasm'],
    fault: 'Picks the wrong elements with `batchDims`',
    overrides: { GatherV2: batchedGather },
  },
  matMul: { backends: ['wasm'], fault: 'Wrong over an empty axis', overrides: { BatchMatMul: matMul } },
  'fused.matMul': {
    backends: ['wasm'],
    fault: 'Adds the bias to the wrong elements, for batched or transposed factors',
    overrides: { _FusedMatMul: fusedMatMul },
  },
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

  // After the other repairs of these ops, and so run before them.
  'padding by one number': {
    backends: ['cpu', 'wasm', 'webgl', 'webgpu'],
    fault: 'Convolutions and pooling get the wrong width where the window or the strides are oblong',
    overrides: PADDED_BY_NUMBER,
  },

  'sin and cos in GLSL': { backends: ['webgl'], fault: 'May be off by 2⁻¹¹', overrides: WEBGL_TRIGONOMETRY },
  'sin and cos in WGSL': { backends: ['webgpu'], fault: 'May be off by 2⁻¹¹', overrides: WEBGPU_TRIGONOMETRY },
  'transpose of booleans and integers': {
    backends: ['webgpu'],
    fault: 'The shader does not compile, even after a cast to float32, as in a masked RNN',
    overrides: { Cast: castToRealFloats, Transpose: transposeAsFloats },
  },
};
