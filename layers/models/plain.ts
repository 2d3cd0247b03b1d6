/** When a model that tfjs made needs our training loop. */
import type * as tf from '@tensorflow/tfjs';
import { layersIn } from '../../src/tfjs/models/internals.js';
import { hasActivityPenalty } from '../activity.js';
import { isOurLayer } from '../layer.js';
import { askedLosses, headsOf } from './heads.js';
import { ownRules } from './loss-rules.js';
import { notesOn } from './notes.js';
import type { FitArgs } from './options.js';
import { RunKeeper } from './run.js';

/** tfjs takes a column of labels to be in the form that its loss needs, and its 'accuracy' cannot read a score such as ⟨Z⟩. */
function hasColumnOfClasses(plain: tf.LayersModel): boolean {
  if (!plain.optimizer || !askedLosses(plain).every(Boolean)) return false;
  return headsOf('fit', plain).some(
    ({ shape, isScored, rule }) =>
      rule.targets === 'indices' || (shape.at(-1) === 1 && (isScored || rule.threshold !== undefined)),
  );
}

export function needsOurLoop(plain: tf.LayersModel, args: readonly unknown[]): boolean {
  const layers = layersIn(plain);
  return (
    notesOn(plain).team !== undefined ||
    askedLosses(plain).some((loss) => ownRules.has(loss)) ||
    [(args.at(-1) as FitArgs | undefined)?.callbacks].flat().some((callback) => callback instanceof RunKeeper) ||
    layers.some(hasActivityPenalty) ||
    (layers.some(isOurLayer) && hasColumnOfClasses(plain))
  );
}
