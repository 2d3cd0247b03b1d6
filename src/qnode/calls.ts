/** Tells whoever listens of each call of a qnode. */
import type { Bindings } from './bindings.js';
import type { Query } from './query.js';

export interface QNodeCall {
  readonly query: Query;
  /** Its tensors last only as long as the call. */
  readonly bindings: Bindings;
}

type Listener = (call: QNodeCall) => void;

let listener: Listener | undefined;

export function listeningToCalls<Result>(own: Listener | undefined, work: () => Result): Result {
  const outer = listener;
  listener = own;
  try {
    return work();
  } finally {
    listener = outer;
  }
}

/** What the listener itself runs is not told to it. */
export function announceCall(call: QNodeCall): void {
  const current = listener;
  if (current) listeningToCalls(undefined, () => current(call));
}
