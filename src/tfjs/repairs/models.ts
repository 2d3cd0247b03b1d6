/** The rows of the table of repairs for layers and models. */
import { enforceAllConstraints } from '../constraints.js';
import { mendInitializers } from '../initializers.js';
import { handOverWhereNeeded } from '../models/hand-over.js';
import { drawMasksFromStreams } from '../models/noise.js';
import { followChangedLayers, keepFrozenWeights } from '../models/sequential.js';
import { alignFiguresOfSeveralOutputs } from '../models/validation.js';
import { registerLoadedNames } from '../registry.js';
import { countAllPenalties } from '../regularizers.js';
import { BACKENDS, type Repair } from '../repair.js';

export const OF_MODELS: Readonly<Record<string, Repair>> = {
  regularizers: {
    backends: BACKENDS,
    fault: 'Left out in recurrent layers and wrappers, and counted once for each use of a shared layer',
    patch: countAllPenalties,
  },
  constraints: { backends: BACKENDS, fault: 'Have no effect in training', patch: enforceAllConstraints },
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
};
