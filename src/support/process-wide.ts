/**
 * A record that all copies of ketflow in a process share. There are two where a loader turns the package into CommonJS,
 * as its lazy imports still bring in the original, and both act on the one tfjs.
 */
export function processWide<Key extends object, Value>(name: string): WeakMap<Key, Value> {
  const [shared, key] = [globalThis as Record<symbol, unknown>, Symbol.for(`ketflow ${name}`)];
  shared[key] ??= new WeakMap();
  return shared[key] as WeakMap<Key, Value>;
}
