import { checkInteger, checkRecord, describe } from './checks.js';
import { isSourceText, readExactText, type SourceText } from './source-text.js';
import { warn } from './warnings.js';

/** What every stored thing begins with. */
export interface Stamp {
  readonly format: string;
  readonly version: number;
}

/** What a `toJSON` gave: as it is, as JSON text, or as a file's bytes. */
export type Stored<Json> = Json | SourceText;

export function parseJson(who: string, source: SourceText): unknown {
  const text = readExactText(who, source);
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new SyntaxError(`${who}: the text is not complete, valid JSON (${(error as Error).message})`);
  }
}

/** A record of stored data. A key that is not read may be a mere note, or a misspelling that changes the result. */
export function storedRecord(
  who: string,
  what: string,
  value: unknown,
  keys: readonly string[],
): Record<string, unknown> {
  const record = checkRecord(who, what, value);
  for (const key of Object.keys(record)) {
    if (!keys.includes(key) && record[key] !== undefined)
      warn(who, `the key ${describe(key)} in ${what} is not read; the keys are ${keys.join(', ')}`);
  }
  return record;
}

/** Checks that what is `Stored` is of this format, in a version that this release knows. */
export function openStored(
  who: string,
  stored: unknown,
  { format, version }: Stamp,
  keys?: readonly string[],
): Record<string, unknown> {
  const record = checkRecord(who, 'the stored data', isSourceText(stored) ? parseJson(who, stored) : stored);
  if (record.format !== format)
    throw new TypeError(`${who}: the format must be '${format}', got ${describe(record.format)}`);
  if (checkInteger(who, 'the format version', record.version, { min: 1 }) > version) {
    throw new RangeError(
      `${who}: this is version ${record.version} of '${format}', and this ketflow reads up to version ${version}; upgrade ketflow`,
    );
  }
  return keys ? storedRecord(who, 'the stored data', record, ['format', 'version', ...keys]) : record;
}
