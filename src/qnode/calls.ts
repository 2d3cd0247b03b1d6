/** Tells whoever listens of each call of a qnode. */
import { processWide } from '../support/process-wide.js';
import type { Bindings } from './bindings.js';
import type { Query } from './query.js';

export interface QNodeCall {
  readonly query: Query;
  /** Its tensors last only as long as the call. */
  readonly bindings: Bindings;
}

type Listener = (call: QNodeCall) => void;

const listeners = processWide<object, Listener | undefined>('listener to qnode calls');

export function listeningToCalls<Result>(own: Listener | undefined, work: () => Result): Result {
  const outer = listeners.get(globalThis);
  listeners.set(globalThis, own);
  try {
    return work();
  } finally {
    listeners.set(globalThis, outer);
  }
}

/** What the listener itself runs is not told to it. */
export function announceCall(call: QNodeCall): void {
  const current = listeners.get(globalThis);
  if (current) listeningToCalls(undefined, () => current(call));
}
