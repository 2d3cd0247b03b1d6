import { setTimeout as delay } from 'node:timers/promises';
import { Circuit, sample } from 'ketflow';
import { fromQasm, toQasm } from 'ketflow/interop';

export const KINDS = new URL('kinds.mjs', import.meta.url);

/** The limit only keeps a failed test from looking for ever. */
export async function until(isMet, what = isMet.toString()) {
  for (const start = Date.now(); !(await isMet()); await delay(10)) {
    if (Date.now() - start > 60_000) throw new Error(`still waiting for ${what}`);
  }
}

/** A provider as its author would write it: it takes bound circuits as OpenQASM, and gives counts under tickets of its own. */
export function mockHardware() {
  const jobs = [];
  return {
    name: 'mock hardware',
    kinds: ['sample'],
    jobs,
    async submit({ program: { circuit, shots, seed } }) {
      return String(jobs.push({ text: toQasm(Circuit.fromJSON(circuit)), shots, seed }) - 1);
    },
    async *watch(ticket) {
      yield { state: 'running' };
      const { text, shots, seed } = jobs[ticket];
      yield { state: 'completed', result: { counts: sample(fromQasm(text), { shots, seed }).counts } };
    },
    async cancel() {},
  };
}
