import { nodeModule } from '../support/node.js';

/** tfjs-node looks these up at each op, and Node is dropping them. */
export function restoreNodeUtil(): void {
  const util = (nodeModule?.('node:util') ?? {}) as Record<string, unknown>;
  util.isNullOrUndefined ??= (value: unknown) => value === null || value === undefined;
  util.isArray ??= Array.isArray;
}
