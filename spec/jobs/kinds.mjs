// Kinds of job for the tests.
import { appendFileSync, existsSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';

export function echo(fields) {
  return fields;
}

/** Leaves a line in a file for each run. With a `gate`, it then runs until there is a file of that name. */
export async function note({ file, text = 'run', gate }) {
  appendFileSync(file, `${text}\n`);
  while (gate && !existsSync(gate)) await delay(10);
  return text;
}

export function spin() {
  for (;;);
}

export function crash() {
  process.exit(3);
}

export function divide({ a, b }) {
  if (b === 0) throw new RangeError('cannot divide by 0');
  return a / b;
}
