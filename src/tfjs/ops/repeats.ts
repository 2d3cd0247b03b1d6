import { sameList } from '../../support/lists.js';

/** Whether repeating an array from end to end, which is all that some ops do, is the same as broadcasting it. */
export function repeatsInto(whole: readonly number[], shape: readonly number[]): boolean {
  const first = shape.findIndex((size) => size > 1);
  return first < 0 || sameList(shape.slice(first), whole.slice(first - shape.length));
}
