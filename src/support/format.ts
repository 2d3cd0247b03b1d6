import { checkInteger, checkRecord, describe } from './checks.js';
import { isSourceText, readExactText, type SourceText } from './source-text.js';

/** What every stored thing begins with. */
export interface Stamp {
  readonly format: string;
  readonly version: number;
}

/** What a `toJSON` gave: as it is, as JSON text, or as a file's bytes. */
export type Stored<Json> = Json | SourceText;

function parse(who: string, source: SourceText): unknown {
  const text = readExactText(who, source);
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new SyntaxError(`${who}: the text is not complete, valid JSON (${(error as Error).message})`);
  }
}

/** Checks that what is `Stored` is of this format, in a version that this release knows. */
export function openStored(who: string, stored: unknown, { format, version }: Stamp): Record<string, unknown> {
  const record = checkRecord(who, 'the stored data', isSourceText(stored) ? parse(who, stored) : stored);
  if (record.format !== format)
    throw new TypeError(`${who}: the format must be '${format}', got ${describe(record.format)}`);
  if (checkInteger(who, 'the format version', record.version, { min: 1 }) > version) {
    throw new RangeError(
      `${who}: this is version ${record.version} of '${format}', and this ketflow reads up to version ${version}; upgrade ketflow`,
    );
  }
  return record;
}
