/** The one warning mechanism, for a guess that could change a result. */

/** Messages can hold users' values, so the record of them has a limit. */
const MOST_REMEMBERED = 1000;
const said = new Set<string>();

/** Says each message once in a process, through `console.warn`. */
export function warn(who: string, message: string): void {
  const text = `${who}: ${message}`;
  if (said.has(text)) return;
  if (said.size === MOST_REMEMBERED) said.clear();
  said.add(text);
  console.warn(text);
}

/** Lets a test hear a warning that an earlier one has caused. */
export function forgetWarnings(): void {
  said.clear();
}
