/**
 * Every change that ketflow makes to tfjs, by the name of what is changed. A row belongs here only where tfjs gives a
 * wrong result or throws. Each needs a case in spec/tfjs/faults.ts that shows it, and a line in docs/tfjs.md.
 */
import type { Repair } from './repair.js';
import { OF_DERIVATIVES } from './repairs/derivatives.js';
import { OF_MODELS } from './repairs/models.js';
import { OF_OPS } from './repairs/ops.js';
import { OF_TFJS_NODE } from './repairs/tfjs-node.js';

export const REPAIRS: Readonly<Record<string, Repair>> = {
  ...OF_DERIVATIVES,
  ...OF_MODELS,
  ...OF_OPS,
  ...OF_TFJS_NODE,
};
